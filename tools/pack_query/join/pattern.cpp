#include "tools/pack_query/join/pattern.h"

#include <utility>

#include "client/views/condition.h"
#include "common/error.h"
#include "common/xpath/parser.h"
#include "common/xpath/vocabulary.h"

namespace fragcast::indexes {
namespace {

using xpath::Axis;
using xpath::Expr;
using xpath::Function;
using xpath::Op;
using xpath::Step;
using Formula = views::Condition;

xpath::ValueTest test_of(const Formula& value) {
  if (value.constant->op == Op::string) return {value.comparison, value.constant->text};
  double sign = 1;
  const Expr* literal = value.constant;
  for (; literal->op == Op::negate; literal = literal->operands.data()) sign = -sign;
  return {value.comparison,
          sign * (literal->op == Op::number ? literal->number : xpath::to_number(literal->text))};
}

/// Makes a conjunction flat, so that `[a][b]`, `[a and b]` and `[a]` need no cases of their own.
void require(Condition& condition, Condition more) {
  if (more.op != Condition::Op::all_of) return condition.parts.push_back(std::move(more));
  for (Condition& part : more.parts) condition.parts.push_back(std::move(part));
}

/// Numbers the steps and tests of the formulas that predicates compile to, and refuses what no join can do.
class Builder {
 public:
  Builder(const xpath::Query& query, Pattern& pattern) : query_(query), pattern_(pattern) {}

  void run() {
    const Expr* path = &query_.root;
    if (!query_.fields.empty()) refuse(path->offset, "queries without --field");
    for (const auto& [function, result] : {std::pair{Function::count, Pattern::Result::count},
                                           {Function::sum, Pattern::Result::sum},
                                           {Function::boolean, Pattern::Result::boolean}}) {
      if (query_.root.op != Op::call || query_.root.function != function) continue;
      pattern_.result = result;
      path = query_.root.operands.data();
    }
    const Op start = (path->op == Op::path ? path->operands[0] : *path).op;
    if (start != Op::root && start != Op::context) {
      refuse(path->offset, "one path, or count(), sum() or boolean() of one");
    }
    pattern_.nodes.emplace_back();
    bool is_descendant = false;
    for (const Step& step : path->steps) {
      if (xpath::is_bare(step, Axis::descendant_or_self) && &step != &path->steps.back()) {
        is_descendant = true;
      } else {
        pattern_.output = add_node(step, pattern_.output, std::exchange(is_descendant, false));
      }
    }
    for (std::size_t node = 1; node <= pattern_.output; ++node) {
      add_condition(views::along({pattern_.nodes[node].step, 1}, {}), node);
    }
  }

 private:
  [[noreturn]] void refuse(std::size_t offset, const std::string& only) const {
    throw xpath::QueryError(query_.text, offset, "the indexes take only " + only);
  }

  std::size_t add_node(const Step& step, std::size_t parent, bool is_descendant) {
    if (step.axis != Axis::child && step.axis != Axis::attribute && step.axis != Axis::descendant) {
      refuse(step.test.offset, "the child, descendant and attribute axes");
    }
    if (pattern_.nodes.size() == Pattern::kMostNodes) {
      refuse(step.test.offset, std::to_string(Pattern::kMostNodes - 1) + " steps");
    }
    pattern_.nodes.push_back({&step, parent, is_descendant || step.axis == Axis::descendant});
    return pattern_.nodes.size() - 1;
  }

  /// A step's formula asks for the rest of its path and then for its predicates. Here those come first.
  void add_condition(const Formula& step, std::size_t node) {
    const std::vector<Formula>& asked = step.parts[0].parts;
    Condition condition;
    for (std::size_t at = 1; at <= asked.size(); ++at) {
      require(condition, condition_of(asked[at % asked.size()], node));
    }
    pattern_.nodes[node].condition = std::move(condition);
  }

  Condition condition_of(const Formula& formula, std::size_t node) {
    if (formula.kind == Formula::Kind::step) return branch(formula, node, false);
    if (formula.kind == Formula::Kind::value) return value(formula, node);
    if (formula.source != nullptr) {
      refuse(formula.source->offset,
             formula.source->is_positional()
                 ? "predicates without positions"
                 : "relative paths, their comparisons with a literal, `and`, `or` and not() as predicates");
    }
    Condition condition;
    if (formula.kind == Formula::Kind::any) condition.op = Condition::Op::any_of;
    if (formula.kind == Formula::Kind::negation) condition.op = Condition::Op::negation;
    for (const Formula& part : formula.parts) {
      if (formula.kind == Formula::Kind::all) {
        require(condition, condition_of(part, node));
      } else {
        condition.parts.push_back(condition_of(part, node));
      }
    }
    return condition;
  }

  Condition branch(const Formula& formula, std::size_t parent, bool is_descendant) {
    const Formula& rest = formula.parts[0].parts[0];
    if (xpath::is_bare(*formula.step, Axis::descendant_or_self) && rest.kind == Formula::Kind::step) {
      return branch(rest, parent, true);
    }
    const std::size_t node = add_node(*formula.step, parent, is_descendant);
    add_condition(formula, node);
    return {Condition::Op::branch, node};
  }

  Condition value(const Formula& formula, std::size_t node) {
    if (pattern_.tests.size() == Pattern::kMostNodes) {
      refuse(formula.constant->offset, std::to_string(Pattern::kMostNodes) + " comparisons");
    }
    pattern_.tests.push_back({test_of(formula), node});
    return {Condition::Op::value, pattern_.tests.size() - 1};
  }

  const xpath::Query& query_;
  Pattern& pattern_;
};

}  // namespace

Pattern::Pattern(const xpath::Query& query) { Builder(query, *this).run(); }

std::string Pattern::step_text(std::size_t node) const {
  const Step* step = nodes[node].step;
  if (step == nullptr) return "/";
  const Axis axis = step->axis == Axis::attribute ? Axis::attribute : Axis::child;
  return (nodes[node].is_descendant ? "//" : "/") + xpath::to_string(Step{axis, step->test});
}

}  // namespace fragcast::indexes
