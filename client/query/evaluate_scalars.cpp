#include <algorithm>
#include <cmath>

#include "client/query/evaluator.h"

namespace fragcast {

using xpath::Comparison;
using xpath::Expr;
using xpath::Function;
using xpath::Op;
using xpath::Reduction;
using xpath::Term;
using xpath::Type;

Reduced Evaluator::reduce(const Expr& operand, Reduction reduction, const Expr* consumer,
                          const Context& context, std::pmr::string& scratch) {
  const bool is_free = operand.is_context_free();
  const NodeIndex anchor = anchor_of(operand, context.node);
  if (const NodeRef holder = is_free ? ref_to(anchor) : context.node; nodes_.is_hollow(holder)) {
    if (const Tree::Memo* memo = tree_.find_memo(index_of(holder), operand.id, false)) {
      return {memo->number, scratch = memo->text};
    }
  }
  const Term term{&operand, nullptr, Term::kAll, reduction, &operand, consumer};
  const auto compute = [&](std::pmr::string& text) {
    const xpath::ValueTest* test = nullptr;
    if (reduction == Reduction::any_match) {
      Cached& cache = cached(operand);
      if (!cache.test) cache.test = value_test(term, cache.constant);
      test = &*cache.test;
    }
    Fold fold(term, test, text);
    fold_into(fold, term, context);
    return fold.value();
  };
  if (anchor == kNoNode) return compute(scratch);
  Cached& cache = cached(operand);
  if (cache.reduced_anchor != anchor) cache.reduced = compute(cache.text);
  cache.reduced_anchor = anchor;
  return cache.reduced;
}

xpath::ValueTest Evaluator::value_test(const Term& term, std::pmr::string& scratch) {
  const Expr& comparison = *term.consumer;
  const bool is_left = term.expr == comparison.operands.data();
  const Expr& constant = comparison.operands[is_left ? 1 : 0];
  const Comparison facing = is_left ? comparison.comparison : xpath::mirrored(comparison.comparison);
  if (constant.type == Type::number) return {facing, number(constant, {})};
  return {facing, string(constant, {}, scratch)};
}

bool Evaluator::boolean(const Expr& expr, const Context& context) {
  switch (expr.type) {
    case Type::node_set: {
      std::pmr::string unused = new_string();
      return reduce(expr, Reduction::exists, nullptr, context, unused).number != 0;
    }
    case Type::number: {
      const double value = number(expr, context);
      return value != 0 && !std::isnan(value);
    }
    case Type::string: {
      std::pmr::string scratch = new_string();
      return !string(expr, context, scratch).empty();
    }
    case Type::boolean:
      break;
  }
  const auto is_true = [&](const Expr& operand) { return boolean(operand, context); };
  if (expr.op == Op::compare) return compare(expr, context);
  if (expr.op == Op::any_of) return std::any_of(expr.operands.begin(), expr.operands.end(), is_true);
  if (expr.op == Op::all_of) return std::all_of(expr.operands.begin(), expr.operands.end(), is_true);
  return call_boolean(expr, context);
}

double Evaluator::number(const Expr& expr, const Context& context) {
  if (expr.type == Type::boolean) return boolean(expr, context) ? 1 : 0;
  if (expr.type != Type::number) {
    std::pmr::string scratch = new_string();
    return xpath::to_number(string(expr, context, scratch));
  }
  if (expr.op == Op::number) return expr.number;
  if (expr.op == Op::call) return call_number(expr, context);
  const double left = number(expr.operands[0], context);
  if (expr.op == Op::negate) return -left;
  const double right = number(expr.operands[1], context);
  switch (expr.op) {
    case Op::add:
      return left + right;
    case Op::subtract:
      return left - right;
    case Op::multiply:
      return left * right;
    case Op::divide:
      return left / right;
    default:
      return std::fmod(left, right);
  }
}

std::string_view Evaluator::string(const Expr& expr, const Context& context, std::pmr::string& scratch) {
  switch (expr.type) {
    case Type::node_set:
      return reduce(expr, Reduction::first_value, nullptr, context, scratch).text;
    case Type::boolean:
      return boolean(expr, context) ? "true" : "false";
    case Type::number:
      return scratch = xpath::to_string(number(expr, context));
    case Type::string:
      break;
  }
  return expr.op == Op::string ? expr.text : call_string(expr, context, scratch);
}

bool Evaluator::compare(const Expr& expr, const Context& context) {
  const Expr& left = expr.operands[0];
  const Expr& right = expr.operands[1];
  const auto either_is = [&](Type type) { return left.type == type || right.type == type; };
  const bool is_equality = expr.comparison == Comparison::equal || expr.comparison == Comparison::not_equal;

  if (either_is(Type::boolean) && (is_equality || either_is(Type::node_set))) {
    return xpath::compare(expr.comparison, boolean(left, context) ? 1 : 0, boolean(right, context) ? 1 : 0);
  }
  if (either_is(Type::node_set)) {
    const Expr& set = left.type == Type::node_set ? left : right;
    if (xpath::reduction_of(expr, set) != Reduction::any_match) return compare_sets(expr, context);
    std::pmr::string scratch = new_string();
    return reduce(set, Reduction::any_match, &expr, context, scratch).number != 0;
  }
  if (!is_equality || either_is(Type::number)) {
    return xpath::compare(expr.comparison, number(left, context), number(right, context));
  }
  std::pmr::string left_scratch = new_string();
  std::pmr::string right_scratch = new_string();
  return xpath::ValueTest(expr.comparison,
                          string(right, context, right_scratch))(string(left, context, left_scratch));
}

/// A join: one side, if possible one that many contexts share, goes into a ValueSet, and the other probes it.
bool Evaluator::compare_sets(const Expr& expr, const Context& context) {
  const auto merit = [&](const Expr& side) {
    return side.type != Type::node_set                ? 0
           : side.is_context_free()                   ? 3
           : anchor_of(side, context.node) != kNoNode ? 2
                                                      : 1;
  };
  const bool hashes_left = merit(expr.operands[0]) > merit(expr.operands[1]);
  const Expr& hashed = expr.operands[hashes_left ? 0 : 1];
  const Expr& probing = expr.operands[hashes_left ? 1 : 0];
  const Comparison facing = hashes_left ? xpath::mirrored(expr.comparison) : expr.comparison;

  Cached& cache = cached(hashed);
  const Lease set(*this);
  if (const NodeIndex anchor = anchor_of(hashed, context.node);
      anchor == kNoNode || anchor != cache.values_anchor) {
    select_afresh(hashed, context, Term::kAll, *set);
    cache.values.emplace(nodes_, *set, memory_);
    cache.values_anchor = anchor;
  }
  ValueSet& values = *cache.values;
  std::pmr::string scratch = new_string();
  if (probing.type == Type::number) return values.compare(facing, number(probing, context));
  if (probing.type == Type::string) return values.compare(facing, string(probing, context, scratch));

  // With both sides shared, so is the outcome.
  Cached& outcome = cached(expr);
  const NodeIndex anchor = expr.is_context_free() ? cache.values_anchor : kNoNode;
  if (anchor == kNoNode || anchor != outcome.reduced_anchor) {
    set->clear();
    select_afresh(probing, context, Term::kAll, *set);
    const auto matches = [&](NodeRef node) {
      return values.compare(facing, nodes_.string_value(node, scratch));
    };
    outcome.reduced.number = std::any_of(set->begin(), set->end(), matches) ? 1 : 0;
    outcome.reduced_anchor = anchor;
  }
  return outcome.reduced.number != 0;
}

bool Evaluator::call_boolean(const Expr& call, const Context& context) {
  std::pmr::string first = new_string();
  std::pmr::string second = new_string();
  switch (call.function) {
    case Function::boolean:
      return boolean(call.operands[0], context);
    case Function::logical_not:
      return !boolean(call.operands[0], context);
    case Function::starts_with:
      return string(call.operands[0], context, first).starts_with(string(call.operands[1], context, second));
    case Function::contains:
      return string(call.operands[0], context, first).find(string(call.operands[1], context, second)) !=
             std::string_view::npos;
    case Function::lang: {
      const std::optional<std::string_view> language = nodes_.language(context.node);
      return language && xpath::is_language(*language, string(call.operands[0], context, first));
    }
    default:
      return call.function == Function::always_true;
  }
}

double Evaluator::call_number(const Expr& call, const Context& context) {
  std::pmr::string scratch = new_string();
  switch (call.function) {
    case Function::last:
      return context.size;
    case Function::position:
      return context.position;
    case Function::count:
      return reduce(call.operands[0], Reduction::count, &call, context, scratch).number;
    case Function::sum:
      return reduce(call.operands[0], Reduction::sum, &call, context, scratch).number;
    case Function::string_length:
      return static_cast<double>(xpath::string_length(string(call.operands[0], context, scratch)));
    case Function::floor:
      return std::floor(number(call.operands[0], context));
    case Function::ceiling:
      return std::ceil(number(call.operands[0], context));
    case Function::round:
      return xpath::round(number(call.operands[0], context));
    default:
      return number(call.operands[0], context);
  }
}

std::string_view Evaluator::call_string(const Expr& call, const Context& context, std::pmr::string& scratch) {
  const auto argument = [&](std::size_t which, std::pmr::string& into) {
    return string(call.operands[which], context, into);
  };
  std::pmr::string first = new_string();
  std::pmr::string second = new_string();
  std::pmr::string third = new_string();
  switch (call.function) {
    case Function::string:
      return argument(0, scratch);
    case Function::concat:
      scratch.clear();
      for (std::size_t which = 0; which < call.operands.size(); ++which) scratch += argument(which, first);
      return scratch;
    case Function::substring_before:
      return xpath::substring_before(argument(0, scratch), argument(1, second));
    case Function::substring_after:
      return xpath::substring_after(argument(0, scratch), argument(1, second));
    case Function::substring: {
      const auto length =
          call.operands.size() > 2 ? std::optional(number(call.operands[2], context)) : std::nullopt;
      return xpath::substring(argument(0, scratch), number(call.operands[1], context), length);
    }
    case Function::normalize_space:
      scratch.clear();
      xpath::append_normalized(scratch, argument(0, first));
      return scratch;
    case Function::translate:
      scratch.clear();
      xpath::append_translated(scratch, argument(0, first), argument(1, second), argument(2, third));
      return scratch;
    default:
      return reduce(call.operands[0], Reduction::first_name, &call, context, scratch).text;
  }
}

}  // namespace fragcast
