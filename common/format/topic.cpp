#include "common/format/topic.h"

#include "common/bytes.h"

namespace fragcast {
namespace {

constexpr std::string_view kHexDigits = "0123456789abcdef";

void put_hex(std::string& out, std::uint64_t value, std::size_t digits) {
  while (digits-- > 0) out += kHexDigits[(value >> (4 * digits)) & 0xfU];
}

}  // namespace

std::string to_string(Version version) {
  std::string text;
  put_hex(text, static_cast<std::uint64_t>(version), 2 * sizeof version);
  return text;
}

std::string Topic::prefix(std::size_t open_digits) const {
  std::string bytes(1, static_cast<char>(family));
  put_fixed(bytes, version);
  put_fixed(bytes, kind);
  put_hex(bytes, index >> (4 * open_digits), kDigits - open_digits);
  return bytes;
}

std::optional<Topic> Topic::of(std::string_view message) {
  if (message.size() < kSize) return std::nullopt;
  ByteReader in(message);
  Topic topic{in.fixed<Family>(), in.fixed<Version>(), in.byte()};
  for (const char digit : in.bytes(kDigits)) {
    const std::size_t value = kHexDigits.find(digit);
    if (value == std::string_view::npos) return std::nullopt;
    topic.index = topic.index * 16 + static_cast<std::uint32_t>(value);
  }
  return topic;
}

}  // namespace fragcast
