#include "fragmenter/plan/planner.h"

#include <algorithm>
#include <array>

#include "fragmenter/plan/kinds.h"
#include "fragmenter/plan/strategies.h"

namespace fragcast {
namespace {

/// Any XML result may need the declarations above it, so they must come with nothing else.
constexpr Kind kDeclarations = kMaxKinds - 2;
/// An earlier plan is kept until queries cost this many times what they would with a new one.
constexpr double kTolerance = 1.15;
/// Each kind repeats its paths and compresses alone, which a small document feels. Without a workload it
/// has a kind for this much work, or about 6 KiB on air.
constexpr double kLeastWorkPerKind = 6000 * plan::Measured::kWireByte;

void mark_cuts(plan::Tree& tree, const Survey& survey, const PackOptions& options) {
  for (const Tsid top : tree[TagStructure::kDocument].children) {
    if (tree[top].is_element()) tree[top].reason = Reason::root;
  }
  switch (options.strategy) {
    case Strategy::sq:
      plan::cut_by_size(tree, options.max_fragment);
      plan::cut_by_queries(tree);
      plan::merge_siblings(tree, options.max_fragment);
      break;
    case Strategy::size:
      plan::cut_by_size(tree, options.max_fragment);
      break;
    case Strategy::dtd:
      plan::cut_repeating(tree, survey);
      break;
    case Strategy::pft:
      plan::cut_by_frequency(tree);
      break;
  }
}

std::size_t kinds_worth_having(const plan::Tree& tree) {
  if (!tree.frequencies.empty()) return kDeclarations;
  double work = 0;
  for (const Tsid tsid : tree.order) work += tree[tsid].load.work;
  return static_cast<std::size_t>(std::clamp<double>(work / kLeastWorkPerKind, 1, kDeclarations));
}

void follow_strategy(Plan& plan, plan::Tree& tree, const Survey& survey, const std::vector<Match>& matches,
                     const PackOptions& options) {
  mark_cuts(tree, survey, options);
  const bool is_measured_sq = options.strategy == Strategy::sq && options.cost_model == CostModel::measured;
  const std::vector<Kind> kinds =
      plan::assign_kinds(tree, is_measured_sq ? kinds_worth_having(tree) : kDeclarations, is_measured_sq);

  for (Tsid tsid = 1; tsid < plan.placements.size(); ++tsid) {
    const Path& path = survey.structure[tsid];
    const bool is_declaration = path.type == NodeType::declaration;
    const Kind kind = is_declaration ? kDeclarations : kinds[matches[tsid].with];
    Reason reason = is_declaration ? Reason::declaration : tree[matches[tsid].with].reason;
    const bool is_apart = path.parent == TagStructure::kDocument || kind != plan.placements[path.parent].kind;
    // A cut that was made for the reader's sake is pointless once its kind is its parent's again.
    if (!is_apart && (reason == Reason::workload || reason == Reason::selectivity ||
                      reason == Reason::siblings || reason == Reason::root)) {
      reason = Reason::none;
    }
    if (is_apart && reason == Reason::none) reason = Reason::siblings;
    const bool is_cut = reason != Reason::none && reason != Reason::siblings && !is_declaration;
    plan.placements[tsid] = {kind, is_cut};
    plan.reasons[tsid] = reason;
  }
}

/// A new path goes with one that it is matched with, with the other declarations, or with its parent.
void place_new_paths(Plan& plan, const TagStructure& structure, const std::vector<Match>& matches) {
  Kind declarations = kMaxKinds - 1;
  for (Tsid tsid = 1; tsid < plan.placements.size(); ++tsid) {
    const Path& path = structure[tsid];
    Placement& placement = plan.placements[tsid];
    if (path.type == NodeType::declaration) {
      if (placement.kind == 0) placement.kind = declarations;
      declarations = placement.kind;
      plan.reasons[tsid] = Reason::declaration;
    } else if (placement.kind == 0 && matches[tsid].with != tsid) {
      placement = plan.placements[matches[tsid].with];
      plan.reasons[tsid] = plan.reasons[matches[tsid].with];
    } else if (placement.kind == 0) {
      placement.kind = std::max<Kind>(1, plan.placements[path.parent].kind);
    }
  }
}

double expected_cost(const Plan& plan, const plan::Tree& tree) {
  std::vector<plan::Load> loads(kMaxKinds);
  for (const Tsid tsid : tree.order) loads[plan.placements[tsid].kind] += tree[tsid].load;
  double cost = 0;
  for (const plan::Load& load : loads) cost += load.work > 0 ? tree.costs.of(load, 0) : 0;
  return cost;
}

/// Every kind must have a frame, so paths that are only holding their places cannot have one to themselves.
void drop_empty_kinds(Plan& plan, const Survey& survey) {
  KindSet has_nodes;
  Kind any = 1;
  for (auto tsid = static_cast<Tsid>(plan.placements.size()); --tsid > 0;) {
    if (survey.paths[tsid].nodes > 0) has_nodes.set(any = plan.placements[tsid].kind);
  }
  for (Tsid tsid = 1; tsid < plan.placements.size(); ++tsid) {
    if (has_nodes[plan.placements[tsid].kind]) continue;
    const Tsid parent = survey.structure[tsid].parent;
    plan.placements[tsid] = {parent == TagStructure::kDocument ? any : plan.placements[parent].kind};
    plan.reasons[tsid] = Reason::none;
  }
}

void number_kinds(std::vector<Placement>& placements) {
  std::array<std::size_t, kMaxKinds> numbers{};
  for (Tsid tsid = 1; tsid < placements.size(); ++tsid) numbers[placements[tsid].kind] = 1;
  std::size_t used = 0;
  for (std::size_t& number : numbers) number = std::min(used += number, kMaxKinds - 1);
  for (Placement& placement : placements) placement.kind = static_cast<Kind>(numbers[placement.kind]);
  placements[TagStructure::kDocument] = {0, true};
}

}  // namespace

std::string_view describe(Reason reason) {
  constexpr std::array<std::string_view, 10> kWords = {
      "",         "root",      "size",      "workload",    "selectivity",
      "siblings", "repeating", "frequency", "declaration", "custom"};
  return kWords.at(static_cast<std::size_t>(reason));
}

Plan make_plan(const Survey& survey, const std::vector<Match>& matches, const Workload& workload,
               Plan earlier, const PackOptions& options) {
  Plan plan{std::vector<Placement>(survey.paths.size()), std::vector<Reason>(survey.paths.size())};
  if (options.custom_plan) {
    options.custom_plan(survey.structure, plan.placements);
    for (Tsid tsid = 1; tsid < plan.reasons.size(); ++tsid) {
      if (plan.placements[tsid].is_cut) plan.reasons[tsid] = Reason::custom;
    }
  } else {
    plan::Tree tree = plan::grow_tree(survey, matches, options.cost_model);
    plan::weigh_demand(tree, survey.structure, matches, workload, options);
    follow_strategy(plan, tree, survey, matches, options);
    if (!earlier.placements.empty()) {
      place_new_paths(earlier, survey.structure, matches);
      plan.placements[TagStructure::kDocument].kind = 0;
      if (expected_cost(earlier, tree) <= kTolerance * expected_cost(plan, tree)) plan = std::move(earlier);
    }
  }
  drop_empty_kinds(plan, survey);
  number_kinds(plan.placements);
  return plan;
}

}  // namespace fragcast
