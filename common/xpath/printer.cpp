// The part of syntax.h that writes a tree as XPath again.

#include <algorithm>
#include <cmath>

#include "common/xpath/scalars.h"
#include "common/xpath/syntax.h"
#include "common/xpath/vocabulary.h"

namespace fragcast::xpath {
namespace {

const BinaryOperator* binary_operator(const Expr& expr) {
  for (const BinaryOperator& binary : kBinaryOperators) {
    if (binary.op == expr.op && (expr.op != Op::compare || binary.comparison == expr.comparison))
      return &binary;
  }
  return nullptr;
}

Precedence precedence_of(const Expr& expr) {
  if (const BinaryOperator* binary = binary_operator(expr)) return binary->precedence;
  switch (expr.op) {
    case Op::negate:
      return Precedence::negation;
    case Op::context:
    case Op::path:
    case Op::filter:
      return Precedence::path;
    default:
      return Precedence::primary;
  }
}

class Printer {
 public:
  std::string take() { return std::move(out_); }

  void expression(const Expr& expr) {
    switch (expr.op) {
      case Op::string:
        return literal(expr.text);
      case Op::number:
        return number(expr.number);
      case Op::root:
        return write("/");
      case Op::context:
        return write(".");
      case Op::negate:
        write("-");
        return operand(expr.operands.front(), Precedence::negation);
      case Op::call:
        return call(expr);
      case Op::path:
        return path(expr);
      case Op::filter:
        operand(expr.operands.front(), Precedence::primary);
        return predicates(expr.predicates);
      case Op::exclude:
        expression(expr.operands.front());
        write(" ^ ");
        return expression(expr.operands.back());
      case Op::row:
        return row(expr);
      default:
        return chain(expr, *binary_operator(expr));
    }
  }

  void step(const Step& step) {
    if (is_bare(step, Axis::parent)) return write("..");
    if (step.axis == Axis::attribute) {
      write("@");
    } else if (step.axis != Axis::child) {
      write(kAxisNames[static_cast<std::size_t>(step.axis)]);
      write("::");
    }
    after_axis(step);
  }

 private:
  void write(std::string_view text) { out_ += text; }

  void operand(const Expr& expr, Precedence least) {
    // In `/ * 2` and `/ or a` the operator would be read as a step.
    const bool enclose = precedence_of(expr) < least || expr.op == Op::root;
    if (enclose) write("(");
    expression(expr);
    if (enclose) write(")");
  }

  void chain(const Expr& expr, const BinaryOperator& binary) {
    operand(expr.operands.front(), binary.precedence);
    for (std::size_t i = 1; i < expr.operands.size(); ++i) {
      write(" ");
      write(binary.spelling);
      write(" ");
      operand(expr.operands[i], tighter(binary.precedence));
    }
  }

  /// XPath 1.0 has no form for it, so this is the one thing that does not parse again.
  void row(const Expr& expr) {
    expression(expr.operands.front());
    for (std::size_t i = 1; i < expr.operands.size(); ++i) {
      write(i == 1 ? " with the fields " : ", ");
      expression(expr.operands[i]);
    }
  }

  void call(const Expr& expr) {
    write(kSignatures[static_cast<std::size_t>(expr.function)].name);
    write("(");
    for (const Expr& argument : expr.operands) {
      if (&argument != expr.operands.data()) write(", ");
      expression(argument);
    }
    write(")");
  }

  void path(const Expr& expr) {
    const Expr& start = expr.operands.front();
    if (start.op == Op::filter) {
      expression(start);
    } else if (start.op != Op::root && start.op != Op::context) {
      operand(start, Precedence::primary);
    }
    for (std::size_t i = 0; i < expr.steps.size(); ++i) {
      const Step& next = expr.steps[i];
      const bool opens = i == 0 && start.op == Op::context;
      if (next.axis == Axis::descendant && !is_positional(next)) {
        write(opens ? ".//" : "//");
        after_axis(next);
      } else if (is_bare(next, Axis::descendant_or_self) && i + 1 < expr.steps.size()) {
        write(opens ? ".//" : "//");
        step(expr.steps[++i]);
      } else {
        write(opens ? "" : "/");
        step(next);
      }
    }
  }

  void after_axis(const Step& step) {
    const NodeTest& test = step.test;
    if (test.kind >= NodeTest::Kind::node) {
      write(kNodeTypeNames[static_cast<std::size_t>(test.kind) -
                           static_cast<std::size_t>(NodeTest::Kind::node)]);
      write("(");
      if (!test.local.empty()) literal(test.local);
      write(")");
    } else {
      if (!test.prefix.empty()) write(test.prefix + ':');
      write(test.kind == NodeTest::Kind::name ? std::string_view(test.local) : "*");
    }
    if (test.is_saved) write("[saved()]");
    predicates(step.predicates);
  }

  void predicates(const std::vector<Expr>& all) {
    for (const Expr& predicate : all) {
      write("[");
      expression(predicate);
      write("]");
    }
  }

  void number(double value) {
    if (std::isnan(value)) return write("(0 div 0)");
    if (std::isinf(value)) return write(value > 0 ? "(1 div 0)" : "(-1 div 0)");
    write(to_string(value));
  }

  /// XPath has no escapes, so a variable's value with both kinds of quotes is written in pieces.
  void literal(std::string_view text) {
    const auto quotable = [&text] { return text.substr(0, std::max(text.find('"'), text.find('\''))); };
    const bool in_pieces = quotable().size() < text.size();
    if (in_pieces) write("concat(");
    do {
      const std::string_view piece = quotable();
      const std::string_view quote = piece.find('"') == std::string_view::npos ? "\"" : "'";
      write(quote);
      write(piece);
      write(quote);
      text.remove_prefix(piece.size());
      if (!text.empty()) write(", ");
    } while (!text.empty());
    if (in_pieces) write(")");
  }

  std::string out_;
};

}  // namespace

std::string to_string(const Expr& expr) {
  Printer printer;
  printer.expression(expr);
  return printer.take();
}

std::string to_string(const Step& step) {
  Printer printer;
  printer.step(step);
  return printer.take();
}

}  // namespace fragcast::xpath
