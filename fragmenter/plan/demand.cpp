#include <algorithm>
#include <map>

#include "common/xpath/analysis.h"
#include "fragmenter/plan/tree.h"
#include "fragmenter/pulse.h"

namespace fragcast::plan {
namespace {

/// With a workload, the measured model expects this share of queries from outside it.
constexpr double kUnforeseen = 0.1;
/// Every query receives about this much of the manifest, so it gains little from far less data.
constexpr double kManifestWork = 10'000 * Measured::kWireByte;
/// A part must save this much of what one leaf query costs.
constexpr double kUpkeepPerLeaf = 0.25;
/// A part's cost to its reader beyond its records: a subscription, and a frame that is not full.
constexpr double kPartWork = 2 * Measured::kFrame + 200 * Measured::kWireByte;
/// A fragment's root spells out more of its label, and the client changes kinds there.
constexpr double kFragmentWork = 0.6 * Measured::kWireByte + Measured::kRecord;

/// The queries that need the same branches are one to the planner.
struct Need {
  double weight = 0;
  std::vector<bool> branches;
};

std::vector<Need> find_needs(const TagStructure& structure, const std::vector<Match>& matches,
                             const Workload& workload, const PackOptions& options) {
  // The paper's client evaluates a predicate in the fragment of its step. Ours joins on labels.
  const unsigned wanted =
      xpath::Role::needed | (options.cost_model == CostModel::paper ? xpath::Role::filtered : 0);
  std::vector<Need> needs;
  std::map<std::uint64_t, std::size_t> known;
  std::size_t idle = 0;
  const WorkloadEntry* first_idle = nullptr;
  for (const WorkloadEntry& entry : workload) {
    pulse(options, {PackProgress::Stage::planning});
    const std::vector<std::uint8_t> roles = xpath::roles_in(structure, entry.parse());
    std::vector<bool> branches(roles.size());
    std::string key;
    for (Tsid tsid = 1; tsid < roles.size(); ++tsid) {
      if ((roles[tsid] & wanted) == 0 || structure[tsid].type == NodeType::declaration) continue;
      branches[matches[tsid].with] = true;
      put_fixed(key, tsid);
    }
    if (key.empty()) {
      if (idle++ == 0) first_idle = &entry;
      continue;
    }
    const auto [found, is_new] = known.emplace(hash_bytes(key), needs.size());
    if (is_new) needs.push_back({0, std::move(branches)});
    needs[found->second].weight += entry.weight;
  }
  if (first_idle != nullptr) {
    warn(options, "the workload's query " + first_idle->query + " matches nothing in the input" +
                      (idle > 1 ? ", and neither do " + std::to_string(idle - 1) + " more" : ""));
  }
  std::stable_sort(needs.begin(), needs.end(),
                   [](const Need& a, const Need& b) { return a.weight > b.weight; });
  needs.resize(std::min(needs.size(), QuerySet::kSize));
  return needs;
}

/// The measured model takes each query's cost relative to the least that it could be, so that one query for
/// half the document does not outweigh all the selective ones.
double scaled(double frequency, double least_work, CostModel model) {
  return model == CostModel::measured ? frequency / (least_work + kManifestWork) : frequency;
}

/// Adds a query for each branch that is not bound, together with what is bound to it. Returns their number.
double add_leaf_queries(Tree& tree, double share, CostModel model) {
  std::vector<Tsid> whole(tree.branches.size());
  std::vector<double> work(tree.branches.size());
  double leaves = 0;
  for (const Tsid tsid : tree.order) {
    whole[tsid] = tree[tsid].is_bound ? whole[tree[tsid].parent] : tsid;
    work[whole[tsid]] += tree[tsid].load.work;
    if (!tree[tsid].is_bound && tsid != TagStructure::kDocument) ++leaves;
  }
  std::vector<double> below(tree.branches.size());
  for (auto tsid = tree.order.rbegin(); *tsid != TagStructure::kDocument; ++tsid) {
    below[tree[*tsid].parent] += below[*tsid] += tree[*tsid].load.work;
  }
  for (const Tsid tsid : tree.order) {
    const Tsid top = whole[tsid];
    if (work[top] == 0) continue;
    // Records are counted, but a mere wrapper is asked for only with all that is in it.
    const double least_work = tree[top].repeats ? work[top] : below[top];
    tree[tsid].load.interest = scaled(share / leaves, least_work, model) * tree[tsid].load.work / work[top];
  }
  return leaves;
}

}  // namespace

void weigh_demand(Tree& tree, const TagStructure& structure, const std::vector<Match>& matches,
                  const Workload& workload, const PackOptions& options) {
  const CostModel model = options.cost_model;
  const std::vector<Need> needs = find_needs(structure, matches, workload, options);
  const double unforeseen = needs.empty() ? 1 : model == CostModel::measured ? kUnforeseen : 0;
  const double leaves = add_leaf_queries(tree, unforeseen, model);
  tree.costs = model == CostModel::paper ? Costs{.header = 1, .fragment = kPaperEvaluation}
                                         : Costs{.fragment = kFragmentWork,
                                                 .part = kPartWork,
                                                 .upkeep = kUpkeepPerLeaf * unforeseen / leaves};

  double total = 0;
  for (const Need& need : needs) total += need.weight;
  for (std::size_t query = 0; query < needs.size(); ++query) {
    double least_work = 0;
    for (const Tsid tsid : tree.order) {
      if (!needs[query].branches[tsid]) continue;
      tree[tsid].load.queries.add(query);
      least_work += tree[tsid].load.work;
    }
    tree.frequencies.push_back(needs[query].weight / total);
    tree.costs.weights.push_back(scaled((1 - unforeseen) * tree.frequencies.back(), least_work, model));
  }
}

}  // namespace fragcast::plan
