#pragma once

// The twig join's first phase, on the tag structure alone: candidate nodes, and their matrix.

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "fragmenter/index/index.h"
#include "tools/pack_query/join/path_matcher.h"

namespace fragcast::indexes {

/// Bit n stands for a pattern's node n.
using StepMask = std::uint64_t;
constexpr StepMask only(std::size_t node) { return StepMask{1} << node; }

/// The index and the pattern must outlive it.
class TwigPlan {
 public:
  TwigPlan(const Index& index, const Pattern& pattern, const PathMatcher& matcher);

  [[nodiscard]] const Pattern& pattern() const { return pattern_; }

  /// The pattern's nodes that the tsid is a candidate for.
  [[nodiscard]] StepMask stands_for(Tsid tsid) const { return stands_for_[tsid]; }
  /// The candidates for any of the nodes, and their tables.
  [[nodiscard]] std::vector<Tsid> candidates(StepMask nodes) const;
  [[nodiscard]] std::vector<ListId> tables(StepMask nodes) const;

  /// The nodes that can match with nothing found under them: the leaves, and such as `a[not(b)]`. Only their
  /// tables are read, since the others' labels are prefixes of theirs.
  [[nodiscard]] StepMask leaves() const { return leaves_; }
  /// The main path's first node with a condition, or else its last. The tag structure vouches for those
  /// above.
  [[nodiscard]] std::size_t top() const { return top_; }
  /// No step has a condition, so the leaf's tables are the answer.
  [[nodiscard]] bool is_plain_path() const { return pattern_.nodes[top_].condition.is_empty(); }

  /// The deepest node that is both nodes' ancestor or self.
  [[nodiscard]] std::size_t fork_of(std::size_t left, std::size_t right) const;

  /// A cell of the candidate-node matrix, which has one dimension for each of `nodes`. They are in the
  /// pattern's preorder, and `tsids` has a candidate for each. Gives the least depth that each node's label
  /// must share with the next one's; nothing if labels of those tables never match together.
  [[nodiscard]] std::optional<std::vector<std::size_t>> cell(std::span<const std::size_t> nodes,
                                                             std::span<const Tsid> tsids) const;
  /// The leaves and the nodes whose values are tested, in the order in which the query has them.
  [[nodiscard]] std::vector<std::size_t> columns() const;

 private:
  void add_columns(std::size_t node, std::vector<std::size_t>& columns) const;

  const Index& index_;
  const Pattern& pattern_;
  std::vector<StepMask> stands_for_;
  StepMask leaves_ = 0;
  std::size_t top_ = 0;
};

}  // namespace fragcast::indexes
