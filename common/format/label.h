#pragma once

#include <algorithm>
#include <compare>
#include <cstdint>
#include <memory_resource>
#include <span>
#include <string>
#include <vector>

#include "common/bytes.h"
#include "common/format/node.h"

namespace fragcast {

/// A node's place under its parent. Declarations and attributes count from 1 and children from
/// kChildBase + 1, so that the numbers are in document order.
using Position = std::uint32_t;
inline constexpr Position kChildBase = Position{1} << 20;
inline constexpr Position kLastPosition = 0xfffffffe;

/// The position of the `n`th child, or of the `n`th document, counting from 1.
constexpr Position child_position(std::uint32_t n) { return kChildBase + n; }

/// The document, kMaxDepth elements, a leaf, and a piece of the leaf's value.
inline constexpr std::size_t kMaxLabelDepth = kMaxDepth + 3;

/// A Dewey label: the document's position, then the position of each node on the way down. The later
/// pieces of a long value have one more, counting from 1. Borrows its positions. Comparing labels gives
/// document order, and the empty label comes before all others.
class LabelView {
 public:
  constexpr LabelView() = default;
  constexpr LabelView(const Position* positions, std::size_t depth) : positions_(positions, depth) {}

  /// Comes after every node.
  static LabelView end_of_all();

  [[nodiscard]] std::size_t depth() const { return positions_.size(); }
  [[nodiscard]] bool empty() const { return positions_.empty(); }
  [[nodiscard]] Position operator[](std::size_t level) const { return positions_[level]; }
  [[nodiscard]] const Position* begin() const { return positions_.data(); }
  [[nodiscard]] const Position* end() const { return positions_.data() + positions_.size(); }
  [[nodiscard]] LabelView prefix(std::size_t most) const { return {begin(), std::min(most, depth())}; }

  /// `known` positions, which both must have, are taken to be the same.
  [[nodiscard]] std::size_t shared_depth(LabelView other, std::size_t known = 0) const {
    const std::size_t most = std::min(depth(), other.depth());
    std::size_t level = known;
    while (level < most && positions_[level] == other[level]) ++level;
    return level;
  }
  /// Is the other, or one of its ancestors.
  [[nodiscard]] bool contains(LabelView other) const { return shared_depth(other) == depth(); }

  friend std::strong_ordering operator<=>(LabelView left, LabelView right) {
    const std::size_t level = left.shared_depth(right);
    if (level < left.depth() && level < right.depth()) return left[level] <=> right[level];
    return left.depth() <=> right.depth();
  }
  friend bool operator==(LabelView left, LabelView right) {
    return left.depth() == right.depth() && left.contains(right);
  }

 private:
  std::span<const Position> positions_;
};

/// A label that owns its positions.
class Label {
 public:
  Label() = default;
  explicit Label(std::pmr::memory_resource* memory) : positions_(memory) {}
  explicit Label(LabelView label, std::pmr::memory_resource* memory = std::pmr::get_default_resource())
      : positions_(label.begin(), label.end(), memory) {}

  [[nodiscard]] LabelView view() const { return {positions_.data(), positions_.size()}; }
  operator LabelView() const { return view(); }  // NOLINT(google-explicit-constructor): like a string's view
  [[nodiscard]] std::size_t depth() const { return positions_.size(); }

  void assign(LabelView label) { positions_.assign(label.begin(), label.end()); }
  /// Becomes `label` if that is later.
  void raise_to(LabelView label) {
    if (label > view()) assign(label);
  }
  void push(Position position) { positions_.push_back(position); }
  void resize(std::size_t depth) { positions_.resize(depth); }
  void set(std::size_t level, Position position) { positions_[level] = position; }
  void truncate(std::size_t depth) { positions_.resize(std::min(depth, positions_.size())); }
  /// Becomes the least label after this node's whole subtree.
  void skip_subtree() { ++positions_.back(); }

  friend std::strong_ordering operator<=>(const Label& left, const Label& right) {
    return left.view() <=> right.view();
  }
  friend bool operator==(const Label& left, const Label& right) { return left.view() == right.view(); }

 private:
  std::pmr::vector<Position> positions_;
};

/// The label within its document, as users see it: 1.4.2; 1.4.0.2 for the second declaration or attribute
/// of 1.4; 0 for the document itself.
std::string to_string(LabelView label);

/// A position as a small number, whichever base it counts from.
constexpr std::uint64_t fold_position(Position position) {
  return position >= kChildBase ? std::uint64_t{position - kChildBase} << 1U : (position << 1U) | 1U;
}

constexpr Position unfold_position(std::uint64_t folded) {
  return static_cast<Position>((folded >> 1U) + ((folded & 1U) != 0 ? 0 : kChildBase));
}
inline Position read_position(ByteReader& in) {
  return unfold_position(in.bounded<std::uint64_t>(fold_position(kLastPosition + 1)));
}

template <typename Bytes>
void put_label(Bytes& out, LabelView label) {
  put_varint(out, label.depth());
  for (const Position position : label) put_varint(out, fold_position(position));
}

void read_label(ByteReader& in, Label& label);

}  // namespace fragcast
