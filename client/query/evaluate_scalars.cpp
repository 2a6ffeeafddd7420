#include <algorithm>
#include <array>
#include <cmath>

#include "client/query/evaluator.h"
#include "common/xpath/functions.h"

namespace fragcast {

using xpath::Comparison;
using xpath::Expr;
using xpath::Function;
using xpath::Op;
using xpath::Reduction;
using xpath::reduction_term;
using xpath::Type;

std::string_view Evaluator::field(const Expr& expr, NodeRef result, std::pmr::string& scratch) {
  ++predicates_;
  const std::string_view value = string(expr, {result}, scratch);
  --predicates_;
  return value;
}

bool Evaluator::boolean(const Expr& expr, const Context& context) {
  switch (expr.type) {
    case Type::node_set: {
      std::pmr::string unused = new_string();
      return reduce(reduction_term(expr, Reduction::exists), context, unused).number != 0;
    }
    case Type::number: {
      const double value = number(expr, context);
      return value != 0 && !std::isnan(value);
    }
    case Type::string: {
      if (const std::optional<double> scanned = scan(expr, context)) return *scanned != 0;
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
    return to_number(string(expr, context, scratch), expr, hints_);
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
      return reduce(reduction_term(expr, Reduction::first_value), context, scratch).text;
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
    return reduce(reduction_term(set, Reduction::any_match, &expr), context, scratch).number != 0;
  }
  if (!is_equality || either_is(Type::number)) {
    return xpath::compare(expr.comparison, number(left, context), number(right, context));
  }
  if (const std::optional<double> scanned = scan(expr, context)) return *scanned != 0;
  std::pmr::string left_scratch = new_string();
  std::pmr::string right_scratch = new_string();
  return xpath::ValueTest(expr.comparison,
                          string(right, context, right_scratch))(string(left, context, left_scratch));
}

double Evaluator::call_on_strings(const Expr& call, const Context& context, std::pmr::string& text) {
  std::array<std::pmr::string, xpath::kMostStringArguments> scratches{new_string(), new_string(),
                                                                      new_string()};
  std::array<std::string_view, xpath::kMostStringArguments> arguments;
  for (std::size_t which = 0; which < call.operands.size(); ++which) {
    const Expr& operand = call.operands[which];
    arguments.at(which) =
        which == 0 && call.function == Function::string_join
            ? reduce(reduction_term(operand, Reduction::joined, &call), context, scratches[0]).text
            : string(operand, context, scratches.at(which));
  }
  return xpath::call_on_strings(call, std::span(arguments).first(call.operands.size()), text);
}

bool Evaluator::call_boolean(const Expr& call, const Context& context) {
  std::pmr::string first = new_string();
  std::pmr::string second = new_string();
  if (const std::optional<double> scanned = scan(call, context)) return *scanned != 0;
  if (xpath::is_on_strings(call.function)) return call_on_strings(call, context, first) != 0;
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
    case Function::sum:
    case Function::min:
    case Function::max: {
      const Expr& nodes = call.operands[0];
      return reduce(reduction_term(nodes, *xpath::reduction_of(call, nodes), &call), context, scratch).number;
    }
    case Function::seconds:
      return call_on_strings(call, context, scratch);
    case Function::string_length:
      if (const std::optional<double> scanned = scan(call, context)) return *scanned;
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
    case Function::string_join:
    case Function::lower_case:
    case Function::upper_case:
      call_on_strings(call, context, scratch);
      return scratch;
    default:
      return reduce(reduction_term(call.operands[0], Reduction::first_name, &call), context, scratch).text;
  }
}

}  // namespace fragcast
