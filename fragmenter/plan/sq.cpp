#include <algorithm>

#include "fragmenter/plan/strategies.h"

namespace fragcast::plan {
namespace {

/// By tsid: what is left of a branch's subtree in the branch's own fragment.
std::vector<Load> loads_below(const Tree& tree) {
  std::vector<Load> below(tree.branches.size());
  for (auto tsid = tree.order.rbegin(); tsid != tree.order.rend(); ++tsid) {
    const Branch& branch = tree[*tsid];
    below[*tsid] += branch.load;
    if (branch.parent != kNoPath && branch.reason == Reason::none) below[branch.parent] += below[*tsid];
  }
  return below;
}

/// Whether a branch may go apart from its parent at all.
bool is_separable(const Tree& tree, const Branch& branch) {
  return !branch.is_bound || branch.load.queries != tree[branch.parent].load.queries;
}

/// Walks down with the load of the rest of the fragment in hand, so that judging a cut takes constant time.
class QueryCutter {
 public:
  explicit QueryCutter(Tree& tree) : tree_(tree), below_(loads_below(tree)) {}

  void cut_below(Tsid top) {
    enter(top, {}, 0);
    while (!visits_.empty()) {
      Visit& visit = visits_.back();
      if (visit.next < visit.children.size()) {
        const std::size_t at = visit.next++;
        enter(visit.children[at], visit.rest + visit.kept + visit.later[at + 1], visit.fragments);
        continue;
      }
      const Load stays = tree_[visit.tsid].reason == Reason::none ? visit.kept : Load{};
      visits_.pop_back();
      if (!visits_.empty()) visits_.back().kept += stays;
    }
  }

 private:
  struct Visit {
    Tsid tsid;
    double fragments;  ///< How many the branch's nodes are in.
    Load rest;         ///< What those hold outside the branch.
    Load kept;         ///< The branch, and what stays of the children that are done.
    std::vector<Tsid> children;
    std::vector<Load> later;  ///< What each child and all after it add to the fragments.
    std::size_t next = 0;
  };

  void enter(Tsid tsid, const Load& rest, double fragments) {
    Branch& branch = tree_[tsid];
    if (branch.reason == Reason::none) branch.reason = judge(branch, below_[tsid], rest, fragments);
    const bool is_cut = branch.reason != Reason::none;
    Visit visit{tsid, is_cut ? branch.nodes : fragments, is_cut ? Load{} : rest, branch.load,
                branch.children};

    // The most wanted for their size go first: one cut there may spare a cut at each of the others.
    const auto appeal = [&](Tsid child) {
      return tree_.costs.demand(below_[child]) / (below_[child].work + 1);
    };
    std::stable_sort(visit.children.begin(), visit.children.end(),
                     [&](Tsid a, Tsid b) { return appeal(a) > appeal(b); });
    visit.later.resize(visit.children.size() + 1);
    for (std::size_t at = visit.children.size(); at-- > 0;) {
      const Tsid child = visit.children[at];
      visit.later[at] = visit.later[at + 1] + (tree_[child].reason == Reason::none ? below_[child] : Load{});
    }
    visits_.push_back(std::move(visit));
  }

  // A predicate's nodes and its step are needed by the same query, so parting them only adds fragments. They
  // stay together unless another query gains more by it.
  [[nodiscard]] Reason judge(const Branch& branch, const Load& inside, const Load& rest,
                             double fragments) const {
    const bool is_wanted = !branch.load.queries.empty() || inside.interest > 0;
    if (!is_wanted || !is_separable(tree_, branch)) return Reason::none;
    const Costs& costs = tree_.costs;
    if (costs.of(rest, fragments) + costs.of(inside, branch.nodes) >= costs.of(rest + inside, fragments)) {
      return Reason::none;
    }
    return inside.queries != rest.queries ? Reason::workload : Reason::selectivity;
  }

  Tree& tree_;
  std::vector<Load> below_;
  std::vector<Visit> visits_;
};

}  // namespace

void cut_by_size(Tree& tree, std::uint64_t limit) {
  std::vector<double> left(tree.branches.size());
  for (auto tsid = tree.order.rbegin(); *tsid != TagStructure::kDocument; ++tsid) {
    const Branch& branch = tree[*tsid];
    double& size = left[*tsid] = branch.xml_size;
    std::vector<Tsid> elements;
    for (const Tsid child : branch.children) {
      size += left[child];
      if (tree[child].is_element()) elements.push_back(child);
    }
    std::stable_sort(elements.begin(), elements.end(), [&](Tsid a, Tsid b) { return left[a] > left[b]; });
    for (const Tsid child : elements) {
      if (size <= static_cast<double>(limit) * branch.nodes) break;
      tree[child].reason = Reason::size;
      size -= left[child];
    }
  }
}

void cut_by_queries(Tree& tree) {
  QueryCutter cutter(tree);
  for (const Tsid top : tree[TagStructure::kDocument].children) {
    if (tree[top].reason != Reason::none) cutter.cut_below(top);
  }
}

void merge_siblings(Tree& tree, std::uint64_t limit) {
  std::vector<Load> below = loads_below(tree);  // At a fragment's root, kept up to date.
  std::vector<bool> has_cuts(tree.branches.size());
  for (auto tsid = tree.order.rbegin(); *tsid != TagStructure::kDocument; ++tsid) {
    if (has_cuts[*tsid] || tree[*tsid].reason != Reason::none)
      has_cuts[*tsid] = has_cuts[tree[*tsid].parent] = true;
  }
  std::vector<Tsid> roots(tree.branches.size());
  for (const Tsid tsid : tree.order) {
    const Branch& branch = tree[tsid];
    const bool is_root = branch.parent == kNoPath || branch.reason != Reason::none;
    const Tsid root = roots[tsid] = is_root ? tsid : roots[branch.parent];
    if (!branch.is_element() || tree[root].reason == Reason::siblings) continue;

    std::vector<Tsid> members;
    Load group;
    double size = 0;
    double nodes = 0;
    for (const Tsid child : branch.children) {
      if (has_cuts[child] || !below[child].queries.empty() || !is_separable(tree, tree[child]) ||
          size + tree[child].subtree_size > static_cast<double>(limit) * branch.nodes) {
        continue;
      }
      members.push_back(child);
      group += below[child];
      size += tree[child].subtree_size;
      nodes += tree[child].nodes;
    }
    const Load rest{below[root].queries, below[root].interest - group.interest,
                    below[root].work - group.work};
    const double fragments = tree[root].nodes;
    if (members.empty() ||
        tree.costs.of(rest, fragments) + tree.costs.of(group, std::min(nodes, branch.nodes)) >=
            tree.costs.of(below[root], fragments)) {
      continue;
    }
    below[root] = rest;
    for (const Tsid member : members) tree[member].reason = Reason::siblings;
  }
}

}  // namespace fragcast::plan
