#pragma once

// The pieces that every format is made of: little-endian integers, LEB128 varints and counted strings.

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <string_view>

namespace fragcast {

static_assert(std::endian::native == std::endian::little, "fixed-width fields are copied as they are");

/// Throws Failure::input: bytes that passed their checksum do not follow the format.
[[noreturn]] void throw_malformed(const char* what);

/// XXH3, 64 bits.
std::uint64_t hash_bytes(std::string_view bytes, std::uint64_t seed = 0);

/// Most names and values are a few bytes, for which a call costs more than the copy.
[[gnu::always_inline]] inline void copy_bytes(char* to, std::string_view bytes) {
  const char* const from = bytes.data();
  const std::size_t size = bytes.size();
  const auto copy_ends = [&](std::size_t half) {
    std::memcpy(to, from, half);
    std::memcpy(to + size - half, from + size - half, half);
  };
  if (size < 4) {
    if (size == 0) return;
    copy_ends(1);
    to[size / 2] = from[size / 2];
  } else if (size < 8) {
    copy_ends(4);
  } else if (size <= 16) {
    copy_ends(8);
  } else {
    std::memcpy(to, from, size);
  }
}

template <typename Bytes>
void put_varint(Bytes& out, std::uint64_t value) {
  for (; value >= 0x80; value >>= 7) out.push_back(static_cast<char>(value | 0x80));
  out.push_back(static_cast<char>(value));
}

template <typename Integer, typename Bytes>
void put_fixed(Bytes& out, Integer value) {
  out.append(reinterpret_cast<const char*>(&value), sizeof value);
}

template <typename Bytes>
void put_string(Bytes& out, std::string_view text) {
  put_varint(out, text.size());
  out.append(text.data(), text.size());
}

/// Moves past a varint that a ByteReader has read before.
inline std::uint64_t take_checked_varint(const char*& at) {
  std::uint64_t value = static_cast<std::uint8_t>(*at++);
  if (value < 0x80) [[likely]]
    return value;
  value &= 0x7fU;
  for (unsigned shift = 7;; shift += 7) {
    const auto next = static_cast<std::uint8_t>(*at++);
    value |= std::uint64_t{next & 0x7fU} << shift;
    if (next < 0x80) return value;
  }
}

/// Reads borrowed bytes from the front. Reading past the end throws Failure::input.
class ByteReader {
 public:
  ByteReader() = default;
  explicit ByteReader(std::string_view bytes) : at_(bytes.data()), end_(bytes.data() + bytes.size()) {}

  [[nodiscard]] bool empty() const { return at_ == end_; }
  [[nodiscard]] std::string_view rest() const { return {at_, static_cast<std::size_t>(end_ - at_)}; }

  std::uint8_t byte() {
    if (at_ == end_) throw_malformed("it ends early");
    return static_cast<std::uint8_t>(*at_++);
  }

  std::uint64_t varint() {
    const std::uint8_t first = byte();
    return first < 0x80 ? first : long_varint(first);
  }

  /// A varint that must fit the type, and be no greater than `most`.
  template <typename Integer>
  Integer bounded(std::uint64_t most = std::numeric_limits<Integer>::max()) {
    const std::uint64_t value = varint();
    if (value > most) throw_malformed("a number is out of range");
    return static_cast<Integer>(value);
  }

  template <typename Integer>
  Integer fixed() {
    Integer value{};
    std::memcpy(&value, bytes(sizeof value).data(), sizeof value);
    return value;
  }

  std::string_view bytes(std::uint64_t count) {
    if (count > rest().size()) throw_malformed("a length reaches past the end");
    const std::string_view taken(at_, count);
    at_ += count;
    return taken;
  }

  std::string_view string() { return bytes(varint()); }

 private:
  std::uint64_t long_varint(std::uint8_t first) {
    std::uint64_t value = first & 0x7fU;
    for (unsigned shift = 7; shift < 64; shift += 7) {
      const std::uint8_t next = byte();
      value |= std::uint64_t{next & 0x7fU} << shift;
      if (next < 0x80) return value;
    }
    throw_malformed("a number is too long");
  }

  const char* at_ = nullptr;
  const char* end_ = nullptr;
};

}  // namespace fragcast
