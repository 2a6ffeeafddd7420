#include "client/views/condition.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "common/bytes.h"
#include "common/xpath/scalars.h"

namespace fragcast::views {
namespace {

using xpath::Axis;
using xpath::Comparison;
using xpath::Expr;
using xpath::NodeTest;
using xpath::Op;
using xpath::Step;
using Kind = Condition::Kind;

void put_key(std::string& key, const Expr& expr);

void put_key(std::string& key, std::span<const Expr> list) {
  put_varint(key, list.size());
  for (const Expr& each : list) put_key(key, each);
}

void put_key(std::string& key, const Step& step, std::size_t predicates) {
  key += {static_cast<char>(step.axis), static_cast<char>(step.test.kind)};
  put_string(key, step.test.uri);
  put_string(key, step.test.local);
  put_key(key, std::span(step.predicates).first(predicates));
}

void put_key(std::string& key, const Expr& expr) {
  key += {static_cast<char>(expr.op), static_cast<char>(expr.comparison), static_cast<char>(expr.function)};
  put_string(key, expr.text);
  put_fixed(key, expr.number);
  put_key(key, expr.operands);
  put_key(key, expr.predicates);
  put_varint(key, expr.steps.size());
  for (const Step& step : expr.steps) put_key(key, step, step.predicates.size());
}

Condition made_of(Kind kind, Condition part) {
  Condition whole{kind};
  whole.parts.push_back(std::move(part));
  return whole;
}

bool is_literal(const Expr& expr) {
  return expr.op == Op::string || expr.op == Op::number ||
         (expr.op == Op::negate && is_literal(expr.operands[0]));
}

double number_of(const Expr& literal) {
  if (literal.op == Op::negate) return -number_of(literal.operands[0]);
  return literal.op == Op::number ? literal.number : xpath::to_number(literal.text);
}

/// Has only relative paths, so that reaching() loses nothing of it.
bool is_transparent(const Expr& nodes) {
  // Each branch would get a copy of the steps, and predicates of that shape would double at every level.
  if (nodes.op == Op::path && nodes.operands[0].op == Op::unite) return false;
  const bool is_path = nodes.op == Op::context || nodes.op == Op::path || nodes.op == Op::unite;
  return is_path && std::all_of(nodes.operands.begin(), nodes.operands.end(), is_transparent);
}

/// Exactly what a predicate that is not positional says.
Condition condition_of(const Expr& expr) {
  if (is_transparent(expr)) return reaching(expr, {});
  if (expr.op == Op::all_of || expr.op == Op::any_of) {
    Condition whole{expr.op == Op::all_of ? Kind::all : Kind::any};
    for (const Expr& operand : expr.operands) whole.parts.push_back(condition_of(operand));
    return whole;
  }
  if (expr.op == Op::call && expr.function == xpath::Function::boolean) return condition_of(expr.operands[0]);
  if (expr.op == Op::call && expr.function == xpath::Function::logical_not)
    return made_of(Kind::negation, condition_of(expr.operands[0]));
  for (std::size_t side = 0; expr.op == Op::compare && side < 2; ++side) {
    const Expr& constant = expr.operands[1 - side];
    if (!is_transparent(expr.operands[side]) || !is_literal(constant)) continue;
    const Comparison comparison = side == 0 ? expr.comparison : xpath::mirrored(expr.comparison);
    return reaching(expr.operands[side],
                    {.kind = Kind::value, .comparison = comparison, .constant = &constant});
  }
  return {.kind = Kind::opaque, .key = key_of(expr), .source = &expr};
}

xpath::ValueTest test_of(const Condition& value) {
  if (value.constant->op == Op::string) return {value.comparison, value.constant->text};
  return {value.comparison, number_of(*value.constant)};
}

bool value_implies(const xpath::ValueTest& fact, const xpath::ValueTest& goal) {
  if (fact.text()) {
    if (fact.comparison() == Comparison::equal) return goal(*fact.text());
    return goal.comparison() == Comparison::not_equal && goal.text() == fact.text();
  }
  const auto is_allowed = [&](double number) {
    return xpath::compare(fact.comparison(), number, fact.number());
  };
  if (goal.text()) return goal.comparison() == Comparison::not_equal && !fact(*goal.text());
  // Both are constant between their bounds, so these numbers stand for all.
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  for (const double bound : {fact.number(), goal.number(), std::nan("")}) {
    for (const double number :
         {std::nextafter(bound, -kInfinity), bound, std::nextafter(bound, kInfinity), 0.0}) {
      if (is_allowed(number) && !xpath::compare(goal.comparison(), number, goal.number())) return false;
    }
  }
  return true;
}

bool test_implies(const NodeTest& fact, const NodeTest& goal) {
  const bool has_namespace =
      fact.kind == NodeTest::Kind::name || fact.kind == NodeTest::Kind::any_in_namespace;
  if (goal.kind == NodeTest::Kind::node || (goal.kind == NodeTest::Kind::any_name && has_namespace))
    return true;
  if (goal.kind == NodeTest::Kind::any_in_namespace) return has_namespace && fact.uri == goal.uri;
  return fact.kind == goal.kind && fact.uri == goal.uri && fact.local == goal.local;
}

bool descends(Axis axis) { return axis == Axis::descendant || axis == Axis::descendant_or_self; }

bool axis_implies(Axis fact, Axis goal) {
  return fact == goal || (descends(goal) && (fact == Axis::child || fact == Axis::descendant));
}

class Prover {
 public:
  bool implies(const Condition& fact, const Condition& goal) {
    if (effort_left_ == 0) return false;
    --effort_left_;
    const auto follows = [&](const Condition& part) { return implies(fact, part); };
    const auto suffices = [&](const Condition& part) { return implies(part, goal); };
    if (goal.kind == Kind::all) return std::all_of(goal.parts.begin(), goal.parts.end(), follows);
    if (fact.kind == Kind::any) return std::all_of(fact.parts.begin(), fact.parts.end(), suffices);
    if (goal.kind == Kind::any && std::any_of(goal.parts.begin(), goal.parts.end(), follows)) return true;
    if (goal.kind == Kind::step && goal.step->axis == Axis::descendant_or_self &&
        goal.step->test.kind == NodeTest::Kind::node && !xpath::is_positional(*goal.step) &&
        follows(goal.parts[0])) {
      return true;
    }
    if (fact.kind == Kind::all) return std::any_of(fact.parts.begin(), fact.parts.end(), suffices);
    if (fact.kind != goal.kind) return false;
    switch (goal.kind) {
      case Kind::negation:
        return implies(goal.parts[0], fact.parts[0]);
      case Kind::step:
        return step_implies(fact, goal);
      case Kind::value:
        return value_implies(test_of(fact), test_of(goal));
      default:
        return fact.key == goal.key;
    }
  }

 private:
  bool step_implies(const Condition& fact, const Condition& goal) {
    const Step& taken = *fact.step;
    const Step& wanted = *goal.step;
    if (!axis_implies(taken.axis, wanted.axis)) return false;
    if (test_implies(taken.test, wanted.test) && implies(fact.parts[0], goal.parts[0])) return true;
    // A descendant may be found further down, but its position would then be counted from elsewhere.
    return descends(wanted.axis) && !xpath::is_positional(wanted) && implies(fact.parts[0], goal);
  }

  // The search is exponential at worst, and its depth is bounded with it. Giving up only costs a view's use.
  std::size_t effort_left_ = 20'000;
};

}  // namespace

Condition selected() { return {.kind = Kind::opaque}; }

Condition both(Condition left, Condition right) {
  Condition whole = made_of(Kind::all, std::move(left));
  whole.parts.push_back(std::move(right));
  return whole;
}

Condition along(std::span<const Step> steps, Condition end, std::size_t last_predicates) {
  for (auto step = steps.rbegin(); step != steps.rend(); ++step) {
    Condition there = made_of(Kind::all, std::move(end));
    const std::size_t count = std::min(step->predicates.size(), std::exchange(last_predicates, SIZE_MAX));
    for (std::size_t i = 0; i < count; ++i) {
      const Expr& predicate = step->predicates[i];
      if (!predicate.is_positional()) {
        there.parts.push_back(condition_of(predicate));
        continue;
      }
      // A position means something only among the same candidates, so all that came before is in the key.
      there.parts.push_back({.kind = Kind::opaque, .key = "#", .source = &predicate});
      put_key(there.parts.back().key, *step, i + 1);
    }
    end = made_of(Kind::step, std::move(there));
    end.step = &*step;
  }
  return end;
}

Condition reaching(const Expr& nodes, Condition end) {
  if (nodes.op == Op::context || nodes.op == Op::root) return end;
  if (nodes.op == Op::path) return reaching(nodes.operands[0], along(nodes.steps, std::move(end)));
  Condition whole{.kind = Kind::any, .source = &nodes};
  if (nodes.op != Op::unite) return whole;
  for (const Expr& operand : nodes.operands) whole.parts.push_back(reaching(operand, end));
  return whole;
}

bool implies(const Condition& fact, const Condition& goal) { return Prover().implies(fact, goal); }

std::string key_of(const Expr& expr) {
  std::string key;
  put_key(key, expr);
  return key;
}

}  // namespace fragcast::views
