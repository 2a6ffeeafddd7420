#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory_resource>
#include <string>

#include "common/bytes.h"
#include "common/format/fragments.h"
#include "common/format/label.h"

namespace fragcast::lookup {

/// The label of the node that the record is, or is a later piece of.
inline LabelView node_of(const Record& record) {
  return record.label.prefix(record.label.depth() - (record.is_piece ? 1 : 0));
}

/// One end of a stretch: a label that is held in place. Deeper labels are rounded outward to fit.
class Bound {
 public:
  static constexpr std::size_t kMostDepth = 16;

  Bound() = default;
  /// The start of the subtree at `depth` that holds the label.
  static Bound floor(LabelView label, std::size_t depth);
  /// The end of the last subtree at `depth` that begins before the label.
  static Bound ceiling(LabelView label, std::size_t depth);
  /// The end of the subtree at `depth` that holds the label.
  static Bound past(LabelView label, std::size_t depth);

  [[nodiscard]] LabelView view() const { return {positions_.data(), depth_}; }

  /// Appends `next`, which is later, as its difference from this, and becomes it.
  void write_step(const Bound& next, std::pmr::string& out);
  void read_step(ByteReader& in);

 private:
  std::array<Position, kMostDepth> positions_{};
  std::size_t depth_ = 0;
};

/// A set of labels, as stretches of the document from one bound up to another. They are sorted, none is empty
/// and no two touch. A stretch takes about four bytes, so it can only be read from the front.
class Stretches {
 public:
  explicit Stretches(std::pmr::memory_resource* memory) : bytes_(memory) {}
  Stretches(const Stretches& other, std::pmr::memory_resource* memory)
      : bytes_(other.bytes_, memory), count_(other.count_) {}
  static Stretches everything(std::pmr::memory_resource* memory);

  [[nodiscard]] bool empty() const { return count_ == 0; }
  [[nodiscard]] std::size_t count() const { return count_; }
  [[nodiscard]] bool is_everything() const;
  /// Of its deepest bound.
  [[nodiscard]] std::size_t depth() const;

  // Each result holds at least what its name says, and more where that is the way to stay in `most_bytes`.
  [[nodiscard]] Stretches intersection(const Stretches& other, std::size_t most_bytes) const;
  [[nodiscard]] Stretches united(const Stretches& other, std::size_t most_bytes) const;
  /// The whole subtrees at `depth` that it touches.
  [[nodiscard]] Stretches lifted(std::size_t depth) const;

  /// Answers questions about rising labels in constant time each. The set must outlive it, unchanged.
  class Reader {
   public:
    explicit Reader(const Stretches& set) : set_(&set), in_(set.bytes_) { next(); }

    [[nodiscard]] bool is_done() const { return is_done_; }
    [[nodiscard]] const Bound& begin() const { return begin_; }
    [[nodiscard]] const Bound& end() const { return end_; }
    void next();

    bool contains(LabelView label) { return seek(label) && begin_.view() <= label; }
    bool overlaps(LabelView from, LabelView to) { return seek(from) && begin_.view() < to; }
    bool covers(LabelView from, LabelView to) { return contains(from) && to <= end_.view(); }

   private:
    /// Goes to the first stretch that ends after the label, and returns whether there is one.
    bool seek(LabelView label);

    const Stretches* set_;
    ByteReader in_;
    Bound passed_;  // the end of the stretch before
    Bound begin_;
    Bound end_;
    bool is_done_ = false;
  };

 private:
  friend class StretchBuilder;
  class Writer;

  void coarsen(std::size_t most_bytes);
  [[nodiscard]] std::pmr::memory_resource* memory() const { return bytes_.get_allocator().resource(); }

  std::pmr::string bytes_;
  std::size_t count_ = 0;
};

/// Writes stretches whose beginnings do not fall, and joins those that touch.
class Stretches::Writer {
 public:
  explicit Writer(std::pmr::memory_resource* memory) : set_(memory) {}

  [[nodiscard]] bool takes(const Bound& begin) const { return !is_open_ || begin.view() >= begin_.view(); }
  [[nodiscard]] std::size_t size() const { return set_.bytes_.size(); }
  void add(const Bound& begin, const Bound& end);
  /// Leaves it empty.
  Stretches finish();

 private:
  void close();

  Stretches set_;
  Bound written_;
  Bound begin_;
  Bound end_;
  bool is_open_ = false;
};

/// Collects stretches in any order, though long rising runs are quickest. Past its size it fills the smallest
/// gaps, so the result is a superset.
class StretchBuilder {
 public:
  StretchBuilder(std::size_t most_bytes, std::pmr::memory_resource* memory)
      : most_bytes_(most_bytes), earlier_(memory), run_(memory) {}

  void add(const Bound& begin, const Bound& end);
  Stretches finish();

 private:
  void end_run() { earlier_ = earlier_.united(run_.finish(), most_bytes_); }

  std::size_t most_bytes_;
  Stretches earlier_;
  Stretches::Writer run_;
};

}  // namespace fragcast::lookup
