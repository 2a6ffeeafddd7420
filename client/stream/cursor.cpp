#include "client/stream/cursor.h"

namespace fragcast {

Cursor::Cursor(std::pmr::string body, const Decoder& decoder, std::pmr::memory_resource* memory,
               bool is_local)
    : body_(std::move(body)), reader_(body_, memory), tags_(memory) {
  if (is_local) {
    decoder.catalog.classify_local(reader_.paths(), decoder.roles, tags_);
  } else {
    decoder.catalog.classify(reader_.paths(), decoder.roles, tags_);
  }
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
