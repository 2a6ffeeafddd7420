#pragma once

#include <cstdint>
#include <vector>

#include "fragmenter/collection/integration.h"
#include "fragmenter/plan/cost.h"
#include "fragmenter/plan/planner.h"

namespace fragcast::plan {

/// A path, and all that are matched with it.
struct Branch {
  Tsid parent = kNoPath;
  std::vector<Tsid> children;
  NodeType type = NodeType::document;
  Reason reason = Reason::none;  ///< Why it leaves its parent's fragment. The strategies fill this in.
  bool repeats = false;
  bool alternates = false;
  bool is_prose = false;  ///< Its own text is a good part of all that is in it.
  bool is_bound = false;  ///< Read together with its parent, unless the workload says otherwise.
  double nodes = 0;
  double xml_size = 0;      ///< Of all its nodes, without their descendants.
  double subtree_size = 0;  ///< With them.
  Load load;

  [[nodiscard]] bool is_element() const { return type == NodeType::element; }
};

/// The integrated tag structure, as a strategy sees it. A branch has the tsid of its first path, so parents
/// come before their children. Declarations are left out, since they have a kind of their own.
struct Tree {
  std::vector<Branch> branches;  ///< By tsid; in use where `order` says so.
  std::vector<Tsid> order;       ///< Rising, from the document on.
  Costs costs;
  std::vector<double> frequencies;  ///< By query, adding up to 1.

  Branch& operator[](Tsid tsid) { return branches[tsid]; }
  const Branch& operator[](Tsid tsid) const { return branches[tsid]; }
};

/// The tree with its sizes, and the work of each branch in the model's unit.
Tree grow_tree(const Survey& survey, const std::vector<Match>& matches, CostModel model);

/// Notes who wants each branch, and sets the costs.
void weigh_demand(Tree& tree, const TagStructure& structure, const std::vector<Match>& matches,
                  const Workload& workload, const PackOptions& options);

}  // namespace fragcast::plan
