#include "client/transport/local_feed.h"

#include <string>

#include "common/error.h"

namespace fragcast {

void feed_from(const Pack& pack, Session& session) {
  const auto give = [&](std::string_view prefix) {
    bool is_of_use = false;
    const Pack::Range range = pack.matching(prefix);
    for (std::size_t number = range.begin; number < range.end; ++number) {
      if (session.receive(pack.message(number))) {
        is_of_use = true;
      } else {
        static_cast<void>(pack.frame(number));  // names the damage, if that was the reason
      }
    }
    return is_of_use;
  };
  // Whoever serves a pack says in its head whether the directory's frames are to be had.
  Head head = pack.head();
  head.serves_directory = head.has_directory;
  session.receive(encode_head(head));
  while (!session.is_finished()) {
    if (!give(session.awaited_prefix())) {
      throw Error(Failure::input,
                  pack.name() + ": the pack is damaged (a frame is missing); pack the document again");
    }
  }
}

}  // namespace fragcast
