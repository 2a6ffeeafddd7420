#include <set>
#include <string>
#include <utility>

#include "fragmenter/plan/strategies.h"

namespace fragcast::plan {
namespace {

/// A record of a list, and not markup that recurs in a sentence.
bool is_record(const Tree& tree, const Branch& branch) {
  return branch.is_element() && branch.repeats && !branch.is_bound && !tree[branch.parent].is_prose;
}

}  // namespace

void cut_repeating(Tree& tree, const Survey& survey) {
  const auto names_of = [&](Tsid tsid) {
    const Path& path = survey.structure[tsid];
    return std::pair<std::string, std::string>(survey.structure[path.parent].name.qualified,
                                               path.name.qualified);
  };
  // A DTD speaks of names and not of paths, so what repeats in one place counts in all.
  auto repeating = survey.declared_repeats;
  for (const Tsid tsid : tree.order) {
    if (survey.declared_repeats.empty() && is_record(tree, tree[tsid])) repeating.insert(names_of(tsid));
  }
  for (const Tsid tsid : tree.order) {
    if (tree[tsid].is_element() && repeating.contains(names_of(tsid))) tree[tsid].reason = Reason::repeating;
  }
}

void cut_by_frequency(Tree& tree) {
  std::vector<QuerySet> passing(tree.branches.size());  // The queries that lead to a branch or through it.
  for (auto tsid = tree.order.rbegin(); *tsid != TagStructure::kDocument; ++tsid) {
    const Branch& branch = tree[*tsid];
    passing[branch.parent] |= passing[*tsid] |= branch.load.queries;
  }
  std::vector<bool> in_record(tree.branches.size());
  for (const Tsid tsid : tree.order) {
    Branch& branch = tree[tsid];
    if (branch.parent == kNoPath || branch.reason != Reason::none) continue;
    const QuerySet& above = passing[branch.parent];
    const bool is_hot = !passing[tsid].empty();
    in_record[tsid] = in_record[branch.parent] || is_record(tree, branch);
    // The method knows no size limit. Its fragments are small because it starts from the outermost records.
    if (is_record(tree, branch) && !in_record[branch.parent]) {
      branch.reason = Reason::repeating;
    } else if (is_hot && branch.is_element() &&
               passing[tsid].sum(tree.frequencies) != above.sum(tree.frequencies)) {
      branch.reason = Reason::frequency;
    } else if (!is_hot && !above.empty() && branch.type != NodeType::text) {
      branch.reason = Reason::siblings;
    }
  }
}

}  // namespace fragcast::plan
