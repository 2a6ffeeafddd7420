#include "client/engine/sizing.h"

#include <algorithm>
#include <optional>

#include "client/query/tree.h"
#include "common/xpath/scalars.h"

namespace fragcast {

static_assert(sizeof(Tree::Node) <= PathInfo::kNodeWeight);

namespace {

using xpath::Expr;
using xpath::Function;
using xpath::Op;

struct Scope {
  double depth = 0;
  double bytes = 0;
};

/// How long a string can get, in multiples of the subtree that it is made from.
double length_of(const Expr& expr, const Scope& scope) {
  if (expr.type == xpath::Type::node_set) return 1;
  if (expr.type != xpath::Type::string || expr.is_constant()) return 0;
  const double first = length_of(expr.operands[0], scope);
  switch (expr.function) {
    case Function::concat: {
      double all = 0;
      for (const Expr& operand : expr.operands) all += length_of(operand, scope);
      return all;
    }
    case Function::translate: {
      const Expr& to = expr.operands[2];
      const bool is_ascii = to.op == Op::string && xpath::string_length(to.text) == to.text.size();
      return is_ascii ? first : 4 * first;
    }
    case Function::lower_case:
    case Function::upper_case:
      return 3 * first;
    case Function::string_join: {  // the nodes may contain one another, and each brings a separator
      const Expr& separator = expr.operands[1];
      const double separator_size =
          static_cast<double>(separator.text.size()) + length_of(separator, scope) * scope.bytes;
      return scope.depth + separator_size / PathInfo::kNodeWeight;
    }
    default:
      return first;
  }
}

bool builds_string(const Expr& expr) {
  return expr.op == Op::call && expr.type == xpath::Type::string && expr.function != Function::string &&
         expr.function != Function::substring && expr.function != Function::substring_before &&
         expr.function != Function::substring_after;
}

/// The bytes that it takes to hold and evaluate a subtree of this size.
double room_for(double bytes, const Expr& root, const Catalog& catalog) {
  constexpr double kTree = 2.25;    // it grows by a quarter, beside its old self
  constexpr double kDoubling = 3;   // so does a string, by as much again
  constexpr double kNodeSet = 0.5;  // 8 bytes for a node of 32, and as much slack
  constexpr double kValueSet = 3;
  double values = 0;
  double sets = 2 * kNodeSet;
  bool has_namespace_nodes = false;
  xpath::for_each_expr(root, [&](const Expr& expr) {
    if (builds_string(expr))
      values += kDoubling * length_of(expr, {static_cast<double>(catalog.depth()), bytes});
    for (const Expr& operand : expr.operands) {
      if (operand.type != xpath::Type::node_set || expr.type == xpath::Type::node_set) continue;
      const std::optional<xpath::Reduction> reduction = xpath::reduction_of(expr, operand);
      if (!reduction || reduction == xpath::Reduction::keys) sets += kValueSet;
      if (!reduction || reads_values(*reduction))
        values += reduction == xpath::Reduction::first_value ? kDoubling : 1;
    }
    if (expr.op == Op::call && expr.function == Function::id) sets += kValueSet;
    if (expr.op == Op::unite) sets += 2 * kNodeSet;
    for (const xpath::Step& step : expr.steps) {
      if (&step == expr.steps.data() || is_positional(step) || is_lateral(step.axis)) sets += kNodeSet;
      has_namespace_nodes = has_namespace_nodes || step.axis == xpath::Axis::namespaces;
    }
  });
  if (has_namespace_nodes) {
    const auto& groups = catalog.outline().groups;
    const auto declares = [](const xpath::Outline::Group& each) {
      return each.type == NodeType::declaration;
    };
    sets *= static_cast<double>(2 + std::count_if(groups.begin(), groups.end(), declares));
  }
  return bytes * (kTree + values + sets);
}

}  // namespace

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
  return xpath::Role::atomic | (analysis.holds_values ? unsigned{xpath::Role::guarded} : 0U);
}

bool holds_scopes(const xpath::Analysis& analysis) {
  return std::any_of(analysis.roles.begin(), analysis.roles.end(),
                     [holding = holding_roles(analysis)](unsigned role) { return (role & holding) != 0; });
}

void add_query_needs(const Catalog& catalog, const xpath::Term& query, std::uint32_t first_test,
                     Needs& needs) {
  std::pmr::memory_resource* const heap = std::pmr::get_default_resource();
  const xpath::Analysis analysis =
      xpath::analyze(query, 0, catalog.outline(), catalog.symbols(), first_test, heap);
  // No size in the manifest bounds one key, or what is inherited, but that of the document.
  bool is_unbounded = analysis.inherits;
  xpath::for_each_expr(*query.expr, [&](const Expr& expr) {
    const bool is_join = expr.op == Op::compare ? xpath::join_keys(expr) != nullptr
                                                : expr.op == Op::call && expr.function == Function::id;
    is_unbounded = is_unbounded || is_join;
  });
  const double whole = std::min(needed_weights(catalog, analysis.roles, heap)[0], catalog.sizes(0).largest);
  const double scopes =
      heaviest(catalog, analysis.roles, holding_roles(analysis) | xpath::Role::sliding, heap);
  needs.scopes += room_for(is_unbounded ? whole : scopes, *query.expr, catalog);
  needs.held_whole +=
      room_for(is_unbounded ? whole : heaviest(catalog, analysis.roles, 0xffU, heap), *query.expr, catalog);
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
