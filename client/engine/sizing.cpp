#include "client/engine/sizing.h"

#include <algorithm>

#include "client/query/tree.h"

namespace fragcast {

static_assert(sizeof(Tree::Node) <= PathInfo::kNodeWeight);

std::pmr::vector<float> needed_weights(const Catalog& catalog, std::span<const std::uint8_t> roles,
                                       std::pmr::memory_resource* memory) {
  const xpath::Outline& outline = catalog.outline();
  std::pmr::vector<float> weights(catalog.groups(), memory);
  for (std::size_t group = catalog.groups(); group-- > 0;) {
    float& weight = weights[group];
    if (outline.groups[group].holds_rest && group != outline.rest) weight += weights[outline.rest];
    if (weight == 0 && (roles[group] & xpath::Role::needed) == 0) continue;
    const Catalog::Sizes sizes = catalog.sizes(group);
    weight += sizes.nodes * PathInfo::kNodeWeight + sizes.bytes;
    if (group != 0 && group != outline.rest) weights[outline.groups[group].parent] += weight;
  }
  return weights;
}

unsigned holding_roles(const xpath::Analysis& analysis) {
  bool takes_value = false;
  const auto look_at = [&](const xpath::Expr& expr) {
    for (const xpath::Expr& operand : expr.operands) {
      const bool is_reduced = expr.type != xpath::Type::node_set && operand.type == xpath::Type::node_set;
      if (is_reduced && xpath::reduction_of(expr, operand) == xpath::Reduction::first_value)
        takes_value = true;
    }
  };
  for (const xpath::Probe& probe : analysis.probes) {
    if (probe.term.reduction == xpath::Reduction::first_value) takes_value = true;
    if (probe.term.expr != nullptr) xpath::for_each_expr(*probe.term.expr, look_at);
  }
  return xpath::Role::atomic | (takes_value ? unsigned{xpath::Role::guarded} : 0U);
}

double heaviest(const Catalog& catalog, std::span<const std::uint8_t> roles, unsigned role,
                std::pmr::memory_resource* memory) {
  const std::pmr::vector<float> weights = needed_weights(catalog, roles, memory);
  float most = 0;
  for (std::size_t group = 0; group < catalog.groups(); ++group) {
    if ((roles[group] & role) != 0)
      most = std::max(most, std::min(weights[group], catalog.sizes(group).largest));
  }
  return most;
}

}  // namespace fragcast
