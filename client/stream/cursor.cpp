#include "client/stream/cursor.h"

#include "common/error.h"

namespace fragcast {

Cursor::Cursor(std::pmr::string body, const Decoder& decoder, std::pmr::memory_resource* memory,
               bool is_local)
    : body_(std::move(body)), reader_(body_, memory), tags_(memory) {
  if (is_local) {
    decoder.catalog.classify_local(reader_.paths(), decoder.roles, tags_);
  } else {
    decoder.catalog.classify(reader_.paths(), decoder.roles, tags_);
  }
  for (std::size_t path = 0; path < tags_.size(); ++path) {
    const std::string_view name = paths().qualified_name(path);
    if (name.size() > UINT16_MAX) throw Error(Failure::input, "a name is longer than 65,535 bytes");
    tags_[path].name_at = static_cast<std::uint32_t>(name.data() - body_.data());
    tags_[path].depth = paths()[path].depth;
    tags_[path].type = paths()[path].type;
    tags_[path].name_size = static_cast<std::uint16_t>(name.size());
  }
}

bool Cursor::next() {
  std::size_t shared = 0;
  return next(shared);
}

bool Cursor::next_from(LabelView label) {
  while (next()) {
    if (record().label >= label) return true;
  }
  return false;
}

std::pmr::string Cursor::slice(std::size_t most, const std::function<bool(LabelView)>& keep, bool& has_more) {
  std::pmr::memory_resource* const memory = tags_.get_allocator().resource();
  FragmentWriter writer(memory);
  do {
    if (!keep || keep(record().label)) writer.add(paths(), record());
    has_more = next();
  } while (has_more && writer.weight() < most);
  return writer.empty() ? std::pmr::string(memory) : writer.finish();
}

}  // namespace fragcast
