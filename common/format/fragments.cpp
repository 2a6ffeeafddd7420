#include "common/format/fragments.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace fragcast {
namespace {

using namespace move_format;

constexpr std::size_t kMoveSlots = 512;
constexpr std::size_t kLongestCodedMove = 96;
constexpr std::size_t kLongestIndent = 64;
constexpr std::size_t kLongestVarint = 5;

/// Indentation repeats as the structure does, so it is cheapest as part of the move.
bool is_indentation(std::string_view value) {
  return value.size() <= kLongestIndent &&
         std::all_of(value.begin(), value.end(), [](char c) { return c == ' ' || c == '\n' || c == '\t'; });
}

/// Appends to memory that is known to have room.
struct Unchecked {
  char* at;
  void push_back(char c) { *at++ = c; }
  void append(const char* bytes, std::size_t size) { at = std::copy_n(bytes, size, at); }
};

}  // namespace

FragmentWriter::FragmentWriter(std::pmr::memory_resource* memory)
    : table_(memory),
      structure_(memory),
      values_(memory),
      stretches_(memory),
      moves_(kMoveSlots, memory),
      move_(memory),
      first_(memory),
      last_(memory) {}

void FragmentWriter::add(const PathSource& paths, const Record& record) {
  const LabelView label = record.label;
  const std::uint32_t path = table_.add(paths, record.path);
  const bool has_value = table_.type(path) != NodeType::element;
  const bool holds_value = has_value && is_indentation(record.value);
  const std::size_t room = (label.depth() + 3) * kLongestVarint + kLongestIndent;
  if (move_.size() < room) move_.resize(room);

  Unchecked move{move_.data()};
  put_varint(move, (path << kFlagBits) | (record.starts_fragment ? kStartsFragment : 0) |
                       (record.is_piece ? kIsPiece : 0) | (holds_value ? kHoldsValue : 0));
  std::size_t level = label.shared_depth(last_);
  put_varint(move, level);
  if (level < last_.depth()) {
    put_varint(move, label[level] - last_.view()[level]);
    last_.truncate(level);
    last_.push(label[level++]);
  }
  for (; level < label.depth(); ++level) {
    put_varint(move, fold_position(label[level]));
    last_.push(label[level]);
  }
  if (holds_value) put_string(move, record.value);

  const bool is_first = empty();
  put_move({move_.data(), static_cast<std::size_t>(move.at - move_.data())});
  if (is_first) {
    first_.assign(label);
    base_weight_ = table_.weight() + structure_.size();
  }
  if (has_value && !holds_value) {
    values_.append(record.value).push_back('\0');
    if (stretches_.empty() || stretches_.back().path != path) stretches_.push_back({path, 0});
    stretches_.back().size += static_cast<std::uint32_t>(record.value.size() + 1);
  }
}

void FragmentWriter::put_move(std::string_view move) {
  Move* slot = nullptr;
  // The first move is never repeated, so that a body can be moved by changing that alone.
  if (move.size() <= kLongestCodedMove && !empty()) {
    std::uint32_t hash = 0;
    for (const char c : move) hash = (hash + static_cast<std::uint8_t>(c)) * 0x9e3779b1U;
    for (std::size_t at = hash >> 23U;; at = (at + 1) % kMoveSlots) {
      slot = &moves_[at];
      if (slot->code == 0) break;
      // Byte by byte, since the wide loads of memcmp() would wait for the narrow stores that made the move.
      if (slot->size == move.size() &&
          std::mismatch(move.begin(), move.end(), structure_.data() + slot->at).first == move.end()) {
        structure_.push_back(static_cast<char>(slot->code));
        return;
      }
    }
  }
  structure_.push_back('\0');
  if (codes_ < kCodes) {
    ++codes_;
    if (slot != nullptr) {
      *slot = {static_cast<std::uint32_t>(structure_.size()), static_cast<std::uint16_t>(move.size()),
               static_cast<std::uint8_t>(codes_)};
    }
  }
  structure_.append(move);
}

std::pmr::string FragmentWriter::finish() {
  std::pmr::vector<std::size_t> columns(table_.count(), structure_.get_allocator());
  for (const Stretch& stretch : stretches_) columns[stretch.path] += stretch.size;

  std::pmr::string head(structure_.get_allocator());
  table_.write(head);
  std::size_t start = 0;
  for (std::uint32_t path = 0; path < columns.size(); ++path) {
    if (table_.type(path) != NodeType::element) put_varint(head, columns[path]);
    start += std::exchange(columns[path], start);
  }
  put_varint(head, structure_.size());

  std::pmr::string body(head.size() + structure_.size() + values_.size(), '\0', structure_.get_allocator());
  char* const values =
      std::copy(structure_.begin(), structure_.end(), std::copy(head.begin(), head.end(), body.data()));
  const char* from = values_.data();
  for (const Stretch& stretch : stretches_) {
    std::copy_n(from, stretch.size, values + columns[stretch.path]);
    from += stretch.size;
    columns[stretch.path] += stretch.size;
  }

  table_.clear();
  structure_.clear();
  values_.clear();
  stretches_.clear();
  std::fill(moves_.begin(), moves_.end(), Move{});
  codes_ = 0;
  last_.truncate(0);
  base_weight_ = 0;
  return body;
}

FragmentReader::FragmentReader(std::string_view body, std::pmr::memory_resource* memory)
    : structure_(body),
      table_(structure_, memory),
      columns_(table_.size(), memory),
      codes_(memory),
      label_(memory) {
  std::size_t start = 0;
  std::size_t deepest = 0;
  for (std::size_t path = 0; path < table_.size(); ++path) {
    columns_[path] = static_cast<std::uint32_t>(start);
    column_starts_ += start;
    if (table_[path].type != NodeType::element) start += structure_.bounded<std::size_t>(body.size() - start);
    deepest = std::max<std::size_t>(deepest, table_[path].depth);
  }
  moves_ = structure_.string();
  values_ = structure_.bytes(start);
  if (!values_.empty() && values_.back() != '\0') throw_malformed("a value has no end");
  structure_ = ByteReader(moves_);
  label_.resize(deepest + 1);
}

std::size_t FragmentReader::bytes_read() const {
  return moves_.size() - structure_.rest().size() +
         std::accumulate(columns_.begin(), columns_.end(), std::size_t{0}) - column_starts_;
}

/// Passes the move that is written out here, and returns where it starts.
const char* FragmentReader::check_new_move(std::size_t code) {
  if (code != 0) throw_malformed("a record uses a move that is not defined");
  ByteReader in = structure_;
  const char* const move = in.rest().data();
  const std::uint64_t head = in.varint();
  if (head >> kFlagBits >= table_.size()) throw_malformed("a record has no path");
  const PathTable::Entry& entry = table_[head >> kFlagBits];
  if (entry.type == NodeType::element && (head & (kIsPiece | kHoldsValue)) != 0) {
    throw_malformed("an element has a value");
  }
  const std::size_t depth = entry.depth + ((head & kIsPiece) != 0 ? 1U : 0U);
  for (auto level = in.bounded<std::size_t>(depth - 1); level < depth; ++level) {
    if (in.varint() > fold_position(kLastPosition)) throw_malformed("a position is out of range");
  }
  if ((head & kHoldsValue) != 0) in.string();
  structure_ = in;
  if (codes_.size() < kCodes) codes_.push_back(static_cast<std::uint32_t>(move - moves_.data()));
  return move;
}

}  // namespace fragcast
