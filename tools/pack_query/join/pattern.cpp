#include "tools/pack_query/join/pattern.h"

#include <optional>
#include <utility>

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

std::optional<double> number_in(const Expr& expr) {
  if (expr.op == Op::number) return expr.number;
  if (expr.op != Op::negate) return std::nullopt;
  const std::optional<double> negated = number_in(expr.operands[0]);
  return negated ? std::optional(-*negated) : std::nullopt;
}

/// Makes a conjunction flat, so that `[a][b]`, `[a and b]` and `[a]` need no cases of their own.
void require(Condition& condition, Condition more) {
  if (more.op != Condition::Op::all_of) return condition.parts.push_back(std::move(more));
  for (Condition& part : more.parts) condition.parts.push_back(std::move(part));
}

class Compiler {
 public:
  Compiler(const xpath::Query& query, Pattern& pattern) : query_(query), pattern_(pattern) {}

  void run() {
    const Expr* path = &query_.root;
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
    pattern_.output = add_steps(*path, 0);
    for (std::size_t node = 1; node <= pattern_.output; ++node) add_predicates(node);
  }

 private:
  [[noreturn]] void refuse(std::size_t offset, const std::string& only) const {
    throw xpath::QueryError(query_.text, offset, "the indexes take only " + only);
  }

  /// Adds a node for each step, one after another, and returns the last.
  std::size_t add_steps(const Expr& path, std::size_t parent) {
    bool is_descendant = false;
    for (const Step& step : path.steps) {
      if (xpath::is_bare(step, Axis::descendant_or_self) && &step != &path.steps.back()) {
        is_descendant = true;
        continue;
      }
      if (step.axis != Axis::child && step.axis != Axis::attribute && step.axis != Axis::descendant) {
        refuse(step.test.offset, "the child, descendant and attribute axes");
      }
      if (pattern_.nodes.size() == Pattern::kMostNodes) {
        refuse(step.test.offset, std::to_string(Pattern::kMostNodes - 1) + " steps");
      }
      pattern_.nodes.push_back({&step, parent, is_descendant || step.axis == Axis::descendant});
      parent = pattern_.nodes.size() - 1;
      is_descendant = false;
    }
    return parent;
  }

  void add_predicates(std::size_t node) {
    for (const Expr& predicate : pattern_.nodes[node].step->predicates) {
      if (predicate.is_positional()) refuse(predicate.offset, "predicates without positions");
      Condition condition = condition_of(predicate, node);
      require(pattern_.nodes[node].condition, std::move(condition));
    }
  }

  Condition condition_of(const Expr& expr, std::size_t node) {
    if (expr.type == xpath::Type::node_set) return branch(expr, node, std::nullopt);
    if (expr.op == Op::compare) return comparison(expr, node);
    if (expr.op == Op::call && expr.function == Function::boolean)
      return condition_of(expr.operands[0], node);
    const bool is_negation = expr.op == Op::call && expr.function == Function::logical_not;
    if (!is_negation && expr.op != Op::all_of && expr.op != Op::any_of) {
      refuse(expr.offset, "paths, comparisons, `and`, `or` and not() as predicates");
    }
    Condition condition;
    if (expr.op != Op::all_of) condition.op = is_negation ? Condition::Op::negation : Condition::Op::any_of;
    for (const Expr& operand : expr.operands) {
      if (expr.op == Op::all_of) {
        require(condition, condition_of(operand, node));
      } else {
        condition.parts.push_back(condition_of(operand, node));
      }
    }
    return condition;
  }

  Condition comparison(const Expr& expr, std::size_t node) {
    const bool is_left = expr.operands[0].type == xpath::Type::node_set;
    const Expr& path = expr.operands[is_left ? 0 : 1];
    const Expr& constant = expr.operands[is_left ? 1 : 0];
    const std::optional<double> number = number_in(constant);
    if (path.type != xpath::Type::node_set || (!number && constant.op != Op::string)) {
      refuse(expr.offset, "comparisons of a path with a literal number or string");
    }
    const xpath::Comparison facing = is_left ? expr.comparison : xpath::mirrored(expr.comparison);
    return branch(path, node,
                  number ? xpath::ValueTest(facing, *number) : xpath::ValueTest(facing, constant.text));
  }

  /// `a/b = 1` becomes `a[b[. = 1]]`.
  Condition branch(const Expr& path, std::size_t node, const std::optional<xpath::ValueTest>& test) {
    if ((path.op == Op::path ? path.operands[0] : path).op != Op::context) {
      refuse(path.offset, "relative paths in predicates");
    }
    const std::size_t first = pattern_.nodes.size();
    const std::size_t last = add_steps(path, node);
    Condition condition;
    if (test) {
      if (pattern_.tests.size() == Pattern::kMostNodes) {
        refuse(path.offset, std::to_string(Pattern::kMostNodes) + " comparisons");
      }
      condition = {Condition::Op::value, pattern_.tests.size()};
      pattern_.tests.push_back({*test, last});
    }
    for (std::size_t each = first; each <= last; ++each) add_predicates(each);
    for (std::size_t each = last; each >= first; --each) {
      require(pattern_.nodes[each].condition, std::exchange(condition, {Condition::Op::branch, each}));
    }
    return condition;
  }

  const xpath::Query& query_;
  Pattern& pattern_;
};

}  // namespace

Pattern::Pattern(const xpath::Query& query) { Compiler(query, *this).run(); }

std::string Pattern::step_text(std::size_t node) const {
  const Step* step = nodes[node].step;
  if (step == nullptr) return "/";
  const Axis axis = step->axis == Axis::attribute ? Axis::attribute : Axis::child;
  return (nodes[node].is_descendant ? "//" : "/") + xpath::to_string(Step{axis, step->test});
}

}  // namespace fragcast::indexes
