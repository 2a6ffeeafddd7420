#include "common/xpath/terms.h"

#include <algorithm>
#include <cmath>

#include "common/xpath/scalars.h"

namespace fragcast::xpath {
namespace {

std::optional<Reduction> reduction_by(Function function, bool is_first_operand) {
  switch (function) {
    case Function::boolean:
    case Function::logical_not:
      return Reduction::exists;
    case Function::count:
      return Reduction::count;
    case Function::sum:
      return Reduction::sum;
    case Function::min:
    case Function::max:
      return Reduction::extreme;
    case Function::string_join:
      return is_first_operand ? Reduction::joined : Reduction::first_value;
    case Function::name:
    case Function::local_name:
    case Function::namespace_uri:
      return Reduction::first_name;
    case Function::id:
      return std::nullopt;
    default:
      return Reduction::first_value;
  }
}

bool has_constant_rest(const Expr& call) {
  return std::all_of(call.operands.begin() + 1, call.operands.end(),
                     [](const Expr& each) { return each.is_constant(); });
}

/// Whether the predicates look neither aside nor at the whole document.
bool stay_local(std::span<const Expr> predicates) {
  bool is_local = true;
  for (const Expr& predicate : predicates) {
    for_each_expr(predicate, [&](const Expr& expr) {
      is_local = is_local && !expr.uses_document &&
                 std::none_of(expr.steps.begin(), expr.steps.end(),
                              [](const Step& step) { return is_lateral(step.axis); });
    });
  }
  return is_local;
}

/// The string that the consumer tests or measures.
const Expr* scanned_string(const Expr& consumer) {
  if (consumer.type == Type::string) return &consumer;
  if (consumer.op == Op::compare) {
    const Expr& left = consumer.operands[0];
    const Expr& right = consumer.operands[1];
    const bool compares_strings =
        (consumer.comparison == Comparison::equal || consumer.comparison == Comparison::not_equal) &&
        left.type == Type::string && right.type == Type::string;
    if (!compares_strings || left.is_constant() == right.is_constant()) return nullptr;
    return left.is_constant() ? &right : &left;
  }
  const Function function = consumer.function;
  const bool scans =
      consumer.op == Op::call && (function == Function::contains || function == Function::starts_with ||
                                  function == Function::ends_with || function == Function::string_length);
  return scans && has_constant_rest(consumer) ? consumer.operands.data() : nullptr;
}

}  // namespace

std::optional<Reduction> reduction_of(const Expr& consumer, const Expr& operand) {
  if (consumer.op == Op::any_of || consumer.op == Op::all_of) return Reduction::exists;
  if (consumer.op == Op::call) return reduction_by(consumer.function, &operand == consumer.operands.data());
  if (consumer.op != Op::compare) return Reduction::first_value;
  const Expr& other = other_operand(consumer, operand);
  if (other.type == Type::boolean) return Reduction::exists;
  if (other.type != Type::node_set && other.is_constant()) return Reduction::any_match;
  if (const Expr* keys = join_keys(consumer)) return keys == &operand ? Reduction::keys : Reduction::any_key;
  return std::nullopt;
}

const Expr* join_keys(const Expr& comparison) {
  for (const Expr* keys : {&comparison.operands[1], comparison.operands.data()}) {
    const Expr& other = other_operand(comparison, *keys);
    if (keys->type == Type::node_set && keys->is_context_free() && other.type != Type::boolean &&
        !other.is_constant())
      return keys;
  }
  return nullptr;
}

Comparison comparison_from(const Expr& comparison, const Expr& left) {
  return &left == comparison.operands.data() ? comparison.comparison : mirrored(comparison.comparison);
}

const Expr* linking_call(const Term& term) {
  if (term.reduction != Reduction::exists && term.reduction != Reduction::any_match) return nullptr;
  const Expr* source = term.expr;
  for (; source->op == Op::path || source->op == Op::filter; source = source->operands.data()) {
    const auto is_local = [](const Step& step) {
      return is_downward(step.axis) && stay_local(step.predicates);
    };
    if (!std::all_of(source->steps.begin(), source->steps.end(), is_local) ||
        !stay_local(source->predicates) ||
        plain_predicates(source->predicates).size() < source->predicates.size())
      return nullptr;
  }
  if (source->op != Op::call) return nullptr;
  const Expr& names = source->operands[0];
  return names.is_context_free() || (names.type == Type::node_set && names.uses_document) ? nullptr : source;
}

Term at_target(const Term& targets) {
  Term term = targets;
  term.reduction = term.consumer != nullptr ? *reduction_of(*term.consumer, *term.expr) : Reduction::exists;
  return term;
}

bool is_piecewise(const Expr& call) {
  const Function function = call.function;
  return call.op == Op::call &&
         (function == Function::string || function == Function::normalize_space ||
          function == Function::translate || function == Function::lower_case ||
          function == Function::upper_case) &&
         has_constant_rest(call);
}

const Expr* scanned_nodes(const Expr& consumer) {
  const Expr* source = scanned_string(consumer);
  while (source != nullptr && is_piecewise(*source)) source = source->operands.data();
  return source != nullptr && source->type == Type::node_set ? source : nullptr;
}

bool are_downward(std::span<const Step> steps) {
  return std::all_of(steps.begin(), steps.end(), [](const Step& step) { return is_downward(step.axis); });
}

bool is_settled_by_outermost(Reduction reduction, std::span<const Step> steps) {
  const bool stays_in_tag =
      std::all_of(steps.begin(), steps.end(), [](const Step& step) { return step.axis == Axis::attribute; });
  return is_existential(reduction) || (takes_first(reduction) && stays_in_tag);
}

std::span<const Expr> plain_predicates(std::span<const Expr> predicates) {
  std::size_t count = 0;
  while (count < predicates.size() && !predicates[count].is_positional()) ++count;
  return predicates.first(count);
}

std::optional<double> last_position(const Expr& predicate) {
  if (predicate.op == Op::number) return predicate.number;
  if (predicate.op != Op::compare) return std::nullopt;
  for (const Expr& position : predicate.operands) {
    const Expr& bound = other_operand(predicate, position);
    if (position.op != Op::call || position.function != Function::position || bound.op != Op::number)
      continue;
    const Comparison comparison = comparison_from(predicate, position);
    if (comparison == Comparison::less) return std::ceil(bound.number) - 1;
    if (comparison == Comparison::less_equal || comparison == Comparison::equal) return bound.number;
  }
  return std::nullopt;
}

bool can_carry_contexts(const Step& step) {
  constexpr double kBitsOfDouble = 52;
  const std::span<const Expr> counted =
      std::span(step.predicates).subspan(plain_predicates(step.predicates).size());
  if (counted.empty()) return step.axis == Axis::following_sibling || step.axis == Axis::following;
  const std::optional<double> last = last_position(counted[0]);
  return step.axis == Axis::following_sibling && last && *last <= kBitsOfDouble &&
         plain_predicates(counted.subspan(1)).size() + 1 == counted.size();
}

std::optional<std::size_t> sibling_reach(const Step& step) {
  const std::span<const Expr> plain = plain_predicates(step.predicates);
  if (!is_sibling(step.axis) || plain.size() == step.predicates.size()) return std::nullopt;
  // The reach is measured with the plain predicates, so they must be certain of any sibling on its own.
  const std::optional<double> last = last_position(step.predicates[plain.size()]);
  if (!last || !stay_local(plain)) return std::nullopt;
  return static_cast<std::size_t>(std::clamp<double>(*last, 1, UINT32_MAX));
}

}  // namespace fragcast::xpath
