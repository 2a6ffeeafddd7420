#include "client/views/journal.h"

#include <algorithm>

#include "common/bytes.h"

namespace fragcast::views {
namespace {

constexpr std::size_t kLongestVarint = 10;

}  // namespace

Journal::Journal(const std::string& beside, std::size_t buffer_size, std::pmr::memory_resource* memory)
    : file_(beside),
      out_([this](std::string_view bytes) { file_.file().write(bytes); }, buffer_size, memory),
      buffer_size_(buffer_size),
      buffer_(memory) {}

void Journal::put(std::uint64_t number) {
  std::string bytes;
  put_varint(bytes, number);
  out_.put(bytes);
}

void Journal::put(std::string_view text) {
  put(text.size());
  out_.put(text);
}

void Journal::rewind() {
  out_.flush();
  file_.file().rewind();
  buffer_.resize(buffer_size_);
}

/// Also fills the buffer, so that it holds a whole number.
bool Journal::is_at_end() {
  if (unread_.size() < kLongestVarint) {
    const std::size_t kept = unread_.size();
    std::copy(unread_.begin(), unread_.end(), buffer_.begin());
    unread_ = {buffer_.data(), kept + file_.file().read(std::span(buffer_).subspan(kept))};
  }
  return unread_.empty();
}

std::uint64_t Journal::number() {
  ByteReader in(is_at_end() ? std::string_view() : unread_);
  const std::uint64_t number = in.varint();
  unread_ = in.rest();
  return number;
}

void Journal::text(std::pmr::string& into) {
  into.clear();
  for (const std::size_t size = number(); into.size() < size;) {
    if (is_at_end()) throw_malformed("it ends early");
    const std::string_view part = unread_.substr(0, size - into.size());
    into += part;
    unread_.remove_prefix(part.size());
  }
}

}  // namespace fragcast::views
