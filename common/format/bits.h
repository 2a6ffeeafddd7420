#pragma once

// Numbers of less than a byte. Bits fill each byte from its lowest, and a number starts with its lowest.

#include <bit>
#include <cstdint>
#include <string>

#include "common/bytes.h"

namespace fragcast {

/// Appends to a string, which must outlive it. The last byte is filled up with zeros.
class BitWriter {
 public:
  explicit BitWriter(std::string& out) : out_(out) {}

  /// The lowest `count` bits of `value`; at most 32.
  void put(std::uint64_t value, unsigned count) {
    if (used_ == 0 && count > 0) out_ += '\0';
    std::uint64_t bits = (value & ((std::uint64_t{1} << count) - 1)) << used_;
    if (count > 0) out_.back() = static_cast<char>(static_cast<std::uint8_t>(out_.back()) | bits);
    for (used_ += count; used_ > 8; used_ -= 8) out_ += static_cast<char>(bits >>= 8U);
    used_ %= 8;
  }
  /// That many zeros, then a one.
  void put_unary(std::uint64_t value) {
    for (; value > 0; --value) put(0, 1);
    put(1, 1);
  }
  /// Elias's gamma code, for 1 or more: in unary how many bits are below the highest, then those bits.
  void put_gamma(std::uint32_t value) {
    const auto below = static_cast<unsigned>(std::bit_width(value)) - 1;
    put_unary(below);
    put(value, below);
  }

 private:
  std::string& out_;
  unsigned used_ = 0;  ///< Of the last byte; 0 if it is full.
};

/// Reading past the end throws Failure::input.
class BitReader {
 public:
  explicit BitReader(ByteReader in) : in_(in) {}

  std::uint32_t take(unsigned count) {
    for (; held_ < count; held_ += 8) bits_ |= std::uint64_t{in_.byte()} << held_;
    const std::uint64_t value = bits_ & ((std::uint64_t{1} << count) - 1);
    bits_ >>= count;
    held_ -= count;
    return static_cast<std::uint32_t>(value);
  }
  std::uint64_t unary() {
    std::uint64_t zeros = 0;
    while (take(1) == 0) ++zeros;
    return zeros;
  }
  std::uint32_t gamma() {
    const std::uint64_t below = unary();
    if (below >= 32) throw_malformed("a number is too long");
    return std::uint32_t{1} << below | take(static_cast<unsigned>(below));
  }

 private:
  ByteReader in_;
  std::uint64_t bits_ = 0;
  unsigned held_ = 0;
};

}  // namespace fragcast
