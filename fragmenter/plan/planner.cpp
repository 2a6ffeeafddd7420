#include "fragmenter/plan/planner.h"

#include <algorithm>
#include <array>

#include "fragmenter/plan/kinds.h"
#include "fragmenter/plan/strategies.h"

namespace fragcast {
namespace {

/// Any XML result may need the declarations above it, so they must come with nothing else.
constexpr Kind kDeclarations = kMaxKinds - 2;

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

void follow_strategy(Plan& plan, const Survey& survey, const std::vector<Match>& matches,
                     const Workload& workload, const PackOptions& options) {
  plan::Tree tree = plan::grow_tree(survey, matches, options.cost_model);
  plan::weigh_demand(tree, survey.structure, matches, workload, options);
  mark_cuts(tree, survey, options);
  const bool is_measured_sq = options.strategy == Strategy::sq && options.cost_model == CostModel::measured;
  const std::vector<Kind> kinds = plan::assign_kinds(tree, kDeclarations, is_measured_sq);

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
               const PackOptions& options) {
  Plan plan{std::vector<Placement>(survey.paths.size()), std::vector<Reason>(survey.paths.size())};
  if (options.custom_plan) {
    options.custom_plan(survey.structure, plan.placements);
    for (Tsid tsid = 1; tsid < plan.reasons.size(); ++tsid) {
      if (plan.placements[tsid].is_cut) plan.reasons[tsid] = Reason::custom;
    }
  } else {
    follow_strategy(plan, survey, matches, workload, options);
  }
  number_kinds(plan.placements);
  return plan;
}

}  // namespace fragcast
