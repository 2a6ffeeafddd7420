#include "tools/pack_query/join/twig_plan.h"

#include <algorithm>

namespace fragcast::indexes {
namespace {

using xpath::GroupSet;

/// Whether the condition can hold where only the branches that `is_possible` may be found.
template <typename Test>
bool can_hold(const Condition& condition, const Test& is_possible) {
  return condition.gives(true, [&](const Condition& atom, bool wanted) {
    return !wanted || atom.op == Condition::Op::value || is_possible(atom.target);
  });
}

/// Runs the pattern on the tag structure as if that were the document: down, up, and down again.
std::vector<GroupSet> find_candidates(const Pattern& pattern, const PathMatcher& matcher) {
  const std::vector<Pattern::Node>& nodes = pattern.nodes;
  std::vector<GroupSet> sets{matcher.sets().only(TagStructure::kDocument)};
  for (std::size_t node = 1; node < nodes.size(); ++node) {
    sets.push_back(matcher.down(sets[nodes[node].parent], nodes[node]));
  }
  std::vector<GroupSet> leads_to(nodes.size());
  for (std::size_t node = nodes.size(); node-- > 1;) {
    for (const Tsid tsid : tsids_in(sets[node])) {
      const auto is_possible = [&](std::size_t below) -> bool { return leads_to[below][tsid]; };
      if (!can_hold(nodes[node].condition, is_possible) || (node < pattern.output && !is_possible(node + 1)))
        sets[node].erase(tsid);
    }
    leads_to[node] = matcher.up(sets[node], nodes[node]);
  }
  for (std::size_t node = 1; node < nodes.size(); ++node) {
    sets[node].keep(matcher.down(sets[nodes[node].parent], nodes[node]));
  }
  return sets;
}

/// By depth, from 1.
std::vector<Tsid> ancestry(const TagStructure& structure, Tsid tsid) {
  std::vector<Tsid> path(structure.depth(tsid) + 1);
  for (; tsid != kNoPath; tsid = structure[tsid].parent) path[structure.depth(tsid)] = tsid;
  return path;
}

}  // namespace

TwigPlan::TwigPlan(const Index& index, const Pattern& pattern, const PathMatcher& matcher)
    : index_(index), pattern_(pattern), stands_for_(index.structure().size()) {
  const std::vector<GroupSet> sets = find_candidates(pattern, matcher);
  for (std::size_t node = 0; node < sets.size(); ++node) {
    for (const Tsid tsid : tsids_in(sets[node])) stands_for_[tsid] |= only(node);
    if (node >= pattern.output &&
        can_hold(pattern.nodes[node].condition, [](std::size_t) { return false; })) {
      leaves_ |= only(node);
    }
  }
  while (top_ < pattern.output && pattern.nodes[top_].condition.is_empty()) ++top_;
}

std::vector<Tsid> TwigPlan::candidates(StepMask nodes) const {
  std::vector<Tsid> tsids;
  for (Tsid tsid = 0; tsid < stands_for_.size(); ++tsid) {
    if ((stands_for_[tsid] & nodes) != 0) tsids.push_back(tsid);
  }
  return tsids;
}

std::vector<ListId> TwigPlan::tables(StepMask nodes) const {
  std::vector<ListId> tables;
  for (const Tsid tsid : candidates(nodes)) tables.push_back(index_.table_of(tsid));
  return tables;
}

std::size_t TwigPlan::fork_of(std::size_t left, std::size_t right) const {
  while (left != right) {
    std::size_t& later = left > right ? left : right;
    later = pattern_.nodes[later].parent;
  }
  return left;
}

/// Under recursion a pattern fits the same paths in several ways. The level-by-level minimum of two ways is a
/// way too, so there is a least one, which is found by raising depths only where they must rise.
std::optional<std::vector<std::size_t>> TwigPlan::cell(std::span<const std::size_t> nodes,
                                                       std::span<const Tsid> tsids) const {
  std::vector<std::vector<Tsid>> paths;
  std::vector<std::size_t> depths(pattern_.nodes.size(), 1);
  for (std::size_t column = 0; column < tsids.size(); ++column) {
    paths.push_back(ancestry(index_.structure(), tsids[column]));
    depths[nodes[column]] = paths.back().size() - 1;
  }
  for (std::vector<std::size_t> before; before != depths;) {
    before = depths;
    for (std::size_t column = 0; column < tsids.size(); ++column) {
      const std::vector<Tsid>& path = paths[column];
      for (std::size_t node = nodes[column]; node != 0; node = pattern_.nodes[node].parent) {
        std::size_t& depth = depths[node];
        std::size_t& above = depths[pattern_.nodes[node].parent];
        depth = std::max(depth, above + 1);
        while (depth < path.size() && (stands_for_[path[depth]] & only(node)) == 0) ++depth;
        if (depth >= path.size()) return std::nullopt;
        if (!pattern_.nodes[node].is_descendant) above = depth - 1;
      }
    }
    if (depths[0] != 1) return std::nullopt;
  }
  std::vector<std::size_t> shared;
  for (std::size_t column = 1; column < tsids.size(); ++column) {
    const std::size_t depth = depths[fork_of(nodes[column - 1], nodes[column])];
    if (paths[column - 1][depth] != paths[column][depth]) return std::nullopt;
    shared.push_back(depth);
  }
  return shared;
}

std::vector<std::size_t> TwigPlan::columns() const {
  std::vector<std::size_t> columns;
  add_columns(0, columns);
  return columns;
}

void TwigPlan::add_columns(std::size_t node, std::vector<std::size_t>& columns) const {
  std::vector<std::size_t> children;
  for (std::size_t child = node + 1; child < pattern_.nodes.size(); ++child) {
    if (pattern_.nodes[child].parent == node) children.push_back(child);
  }
  // A path's next step is numbered before the predicates that are written before it.
  std::stable_sort(children.begin(), children.end(), [&](std::size_t a, std::size_t b) {
    return pattern_.nodes[a].step->test.offset < pattern_.nodes[b].step->test.offset;
  });
  const bool is_tested = std::any_of(pattern_.tests.begin(), pattern_.tests.end(),
                                     [&](const Pattern::Test& test) { return test.node == node; });
  if (children.empty() || is_tested) columns.push_back(node);
  for (const std::size_t child : children) add_columns(child, columns);
}

}  // namespace fragcast::indexes
