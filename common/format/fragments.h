#pragma once

// The body of a data frame: a run of fragments, as one record for each node in document order. Labels give
// the structure, so there are no end tags and no holes. docs/formats.md has the layout.

#include <array>
#include <cstdint>
#include <cstring>
#include <memory_resource>
#include <string>
#include <string_view>
#include <vector>

#include "common/format/label.h"
#include "common/format/path_table.h"

namespace fragcast {

/// A longer value goes on in further records, each a piece of whole characters.
inline constexpr std::size_t kMaxPiece = 2048;

/// A node, or a later piece of a node's value. Borrows its label and value.
struct Record {
  LabelView label;
  std::uint32_t path = 0;  ///< In the numbering of the PathSource beside it.
  std::string_view value;  ///< Empty for an element.
  bool is_piece = false;
  bool starts_fragment = false;
};

/// A move leads from one record to the next: path and flags, then how the label changes. Documents repeat a
/// few moves, so the first kCodes distinct ones get a one-byte code.
namespace move_format {
inline constexpr unsigned kStartsFragment = 1;
inline constexpr unsigned kIsPiece = 2;
inline constexpr unsigned kHoldsValue = 4;
inline constexpr unsigned kFlagBits = 3;
inline constexpr unsigned kCodes = 255;
}  // namespace move_format

/// Builds one body at a time.
class FragmentWriter {
 public:
  explicit FragmentWriter(std::pmr::memory_resource* memory = std::pmr::get_default_resource());

  /// Labels must rise, values hold no NUL, and one body takes its paths from one source.
  void add(const PathSource& paths, const Record& record);

  [[nodiscard]] bool empty() const { return structure_.empty(); }
  [[nodiscard]] LabelView first_label() const { return first_; }
  [[nodiscard]] LabelView last_label() const { return last_; }
  /// What a reader will hold in memory, not counting the first record's ancestors: however deep a body
  /// starts, there is room in it for more.
  [[nodiscard]] std::size_t weight() const {
    return table_.weight() + structure_.size() + values_.size() - base_weight_;
  }

  /// Gives the body, and starts the next.
  std::pmr::string finish();

 private:
  struct Move {
    std::uint32_t at = 0;
    std::uint16_t size = 0;
    std::uint8_t code = 0;
  };
  /// Values of one path that lie together in values_.
  struct Stretch {
    std::uint32_t path;
    std::uint32_t size;
  };

  void put_move(std::string_view move);

  PathTableWriter table_;
  std::pmr::string structure_;
  std::pmr::string values_;
  std::pmr::vector<Stretch> stretches_;
  std::pmr::vector<Move> moves_;
  std::pmr::vector<char> move_;
  unsigned codes_ = 0;
  Label first_;
  Label last_;
  std::size_t base_weight_ = 0;
};

/// Walks the records of a body, which must outlive it. What breaks the format throws Failure::input.
class FragmentReader {
 public:
  explicit FragmentReader(std::string_view body,
                          std::pmr::memory_resource* memory = std::pmr::get_default_resource());

  /// Moves to the next record, at first to the first. False at the end.
  [[gnu::always_inline]] bool next() {
    if (structure_.empty()) return false;
    const std::size_t code = structure_.byte();
    follow(code - 1 < codes_.size() ? moves_.data() + codes_[code - 1] : check_new_move(code));
    return true;
  }
  /// Valid until next().
  [[nodiscard]] const Record& record() const { return record_; }
  /// How many positions its label has in common with the one before.
  [[nodiscard]] std::size_t shared() const { return shared_; }
  [[nodiscard]] const PathTable& paths() const { return table_; }
  /// How much of the body has been passed, roughly.
  [[nodiscard]] std::size_t bytes_read() const;

 private:
  const char* check_new_move(std::size_t code);
  void follow(const char* move);

  ByteReader structure_;
  PathTable table_;
  std::string_view moves_;
  std::string_view values_;
  std::pmr::vector<std::uint32_t> columns_;  // where each one's next value starts
  std::size_t column_starts_ = 0;            // their sum at first
  std::pmr::vector<std::uint32_t> codes_;
  std::pmr::vector<Position> label_;
  Record record_;
  std::size_t shared_ = 0;
};

/// The move has been checked, but for what depends on the record before it.
[[gnu::always_inline]] inline void FragmentReader::follow(const char* move) {
  using namespace move_format;
  const std::uint64_t head = take_checked_varint(move);
  const auto path = static_cast<std::uint32_t>(head >> kFlagBits);
  const PathTable::Entry& entry = table_[path];
  record_.path = path;
  record_.is_piece = (head & kIsPiece) != 0;
  record_.starts_fragment = (head & kStartsFragment) != 0;
  const std::size_t depth = entry.depth + ((head & kIsPiece) != 0 ? 1U : 0U);
  Position* const label = label_.data();

  std::size_t level = shared_ = take_checked_varint(move);
  const std::uint64_t first = take_checked_varint(move);
  if (level < record_.label.depth()) {
    if (first - 1 >= kLastPosition - label[level]) throw_malformed("records are out of order");
    label[level] += static_cast<Position>(first);
  } else {
    if (level > record_.label.depth()) throw_malformed("a record keeps more of a label than there is");
    label[level] = unfold_position(first);
  }
  while (++level < depth) label[level] = unfold_position(take_checked_varint(move));
  record_.label = {label, depth};

  if ((head & kHoldsValue) != 0) {
    const std::size_t size = take_checked_varint(move);
    record_.value = {move, size};
  } else if (entry.type == NodeType::element) {
    record_.value = {};
  } else {
    std::uint32_t& start = columns_[path];
    if (start >= values_.size()) throw_malformed("a value has no end");
    record_.value = values_.data() + start;  // the last value is known to have its NUL
    start += static_cast<std::uint32_t>(record_.value.size() + 1);
  }
}

}  // namespace fragcast
