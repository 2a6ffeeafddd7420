#include "tests/support/test_relay.h"

#include <cstdint>
#include <utility>

#include "common/format/compression.h"

namespace fragcast {

Head served_head(const Pack& pack, std::vector<Version> earlier) {
  Head head = pack.head();
  head.earlier = std::move(earlier);
  head.serves_directory = head.has_directory;
  return head;
}

TestRelay::TestRelay(Request request, const Client& client)
    : budget_(client.cap),
      printer_(
          {client.format, request.queries.size() > 1}, [this](std::string_view text) { output_ += text; },
          budget_) {
  request.warn = request.views.tell = [this](const std::string& line) { warnings_ += line + '\n'; };
  session_.emplace(std::move(request), budget_, printer_);
}

const std::string& TestRelay::output() {
  printer_.flush();
  return output_;
}

bool TestRelay::pass_on(std::string message) {
  bool is_progress = false;
  for (const std::string& each : tamper ? tamper(std::move(message)) : Messages{std::move(message)})
    is_progress = session_->receive(each) || is_progress;
  session_->update_subscriptions([this](std::string_view prefix, bool subscribe) {
    if (subscribe) {
      subscribed_.emplace(prefix);
      unserved_.emplace(prefix);
    } else {
      subscribed_.erase(std::string(prefix));
    }
  });
  return is_progress;
}

bool TestRelay::play(const Pack& pack, const std::function<bool()>& stop) {
  // More than a head ever needs to be believed.
  constexpr int kMostIdleRounds = 12;
  const auto is_over = [&] {
    return session_->is_finished() || session_->is_up_to_date() || (stop && stop());
  };
  const std::string head = encode_head(served_head(pack));
  bool is_progress = pass_on(head);
  for (int idle = 0; !is_over(); idle = std::exchange(is_progress, false) ? 0 : idle + 1) {
    if (idle == kMostIdleRounds) return false;
    // Like a server, it repeats a subscription's frames only after a rest.
    if (idle > 0) {
      is_progress = pass_on(head);
      unserved_ = subscribed_;
    }
    for (const std::string& prefix : std::exchange(unserved_, {})) {
      const Pack::Range range = prefix == kHeadPrefix ? Pack::Range{} : pack.matching(prefix);
      for (std::size_t number = range.begin; number < range.end && subscribed_.contains(prefix); ++number) {
        is_progress = pass_on(std::string(pack.message(number))) || is_progress;
        if (is_over()) return true;
      }
    }
  }
  return true;
}

Forgery::Forgery(std::string_view message, std::string_view dictionary) {
  const Frame frame = decode_frame(message).value();
  topic = frame.topic;
  range = frame.range;
  body = Decompressor().decompress(frame.body, dictionary);
}

std::string Forgery::message() const {
  std::string fields{static_cast<char>(kWireFormat), static_cast<char>(Codec::none)};
  put_varint(fields, body.size());
  put_string(fields, range);
  fields += body;
  std::string frame = topic.prefix();
  put_fixed(frame, static_cast<std::uint32_t>(frame.size() + sizeof(std::uint32_t) + fields.size() +
                                              sizeof(std::uint64_t)));
  frame += fields;
  put_fixed(frame, hash_bytes(frame));
  return frame;
}

}  // namespace fragcast
