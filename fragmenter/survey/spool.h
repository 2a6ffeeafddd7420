#pragma once

// The input, parsed once and kept for the second pass: a token for each node, in document order. A tsid
// gives its node's depth, so there are no end tags.

#include <cstdint>
#include <cstring>
#include <optional>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "common/file.h"
#include "common/format/fragments.h"

namespace fragcast {

struct Token {
  static constexpr unsigned kMarkBits = 7;

  Tsid tsid = 0;
  std::string_view value;  ///< At most kMaxPiece bytes.
  bool is_piece = false;   ///< More of the value of the token before.
  std::uint8_t mark = 0;   ///< Some bits of the value's hash.
};

/// Fills `buffer` with bytes that were written to a temporary file, and leaves the file's position alone.
void read_back(const File& file, std::uint64_t offset, std::span<char> buffer);

/// Tokens in blocks, all but the last in a temporary file. The file is read and written, not mapped, to
/// stay out of the resident memory.
class Spool {
 public:
  static constexpr std::size_t kBlock = std::size_t{128} << 10;
  static constexpr Tsid kMostPaths = Tsid{1} << 20;

  struct Mark {
    std::size_t blocks = 0;
    std::size_t used = 0;
  };

  Spool() : block_(kBlock) {}

  /// Where the next token's value must be put together, with room for kMaxPiece bytes.
  char* room() {
    if (used_ + kHeader + kMaxPiece > kBlock) flush();
    return block_.data() + used_ + kHeader;
  }
  /// The value lies in room(), which must have been called even for an empty one.
  void add(const Token& token) {
    const auto head = static_cast<std::uint32_t>(token.tsid | (token.value.size() << kTsidBits));
    std::memcpy(&block_[used_], &head, sizeof head);
    block_[used_ + sizeof head] = static_cast<char>(token.mark << 1U | (token.is_piece ? 1U : 0U));
    used_ += kHeader + token.value.size();
  }

  [[nodiscard]] Mark mark() const { return {starts_.size() - 1, used_}; }
  /// Forgets the tokens that came after the mark.
  void rewind(Mark mark);

  /// From now on a token that was added with the tsid `n` is read with `numbers[n]`.
  void renumber(std::vector<Tsid> numbers) { numbers_ = std::move(numbers); }

  [[nodiscard]] std::size_t blocks() const { return starts_.size(); }

  /// Calls `visit(token)` for each token of a block, whose bytes may be put into `buffer`.
  template <typename Visit>
  void read(std::size_t block, std::vector<char>& buffer, const Visit& visit) const {
    const std::string_view bytes = load(block, buffer);
    for (const char* at = bytes.data(); at != bytes.data() + bytes.size();) {
      std::uint32_t head = 0;
      std::memcpy(&head, at, sizeof head);
      const Tsid tsid = head & (kMostPaths - 1);
      const auto flags = static_cast<std::uint8_t>(at[sizeof head]);
      const Token token{numbers_.empty() ? tsid : numbers_[tsid],
                        {at + kHeader, head >> kTsidBits},
                        (flags & 1U) != 0,
                        static_cast<std::uint8_t>(flags >> 1U)};
      at += kHeader + token.value.size();
      visit(token);
    }
  }

 private:
  static constexpr unsigned kTsidBits = 20;
  static constexpr std::size_t kHeader = 5;
  static_assert(kMaxPiece < std::size_t{1} << (32 - kTsidBits));

  void flush();
  std::string_view load(std::size_t block, std::vector<char>& buffer) const;

  std::optional<File> file_;
  std::vector<std::uint64_t> starts_{0};  ///< Of each block in the file; the last is still in block_.
  std::vector<Tsid> numbers_;
  std::vector<char> block_;
  std::size_t used_ = 0;
};

}  // namespace fragcast
