#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "common/xpath/lexer.h"
#include "common/xpath/parser.h"
#include "common/xpath/vocabulary.h"

namespace fragcast::xpath {

/// Makes the nodes of a syntax tree for the parser: resolves names, checks types and limits, and notes
/// what each value depends on. Reports errors through the lexer, and borrows it and the options.
class Builder {
 public:
  Builder(const Lexer& lexer, const ParseOptions& options) : lexer_(lexer), options_(options) {}

  static Expr leaf(Op op, std::size_t offset);
  Expr variable(const Token& token);
  [[nodiscard]] NodeTest name_test(const Token& token) const;
  [[nodiscard]] Axis axis(const Token& name) const;
  [[nodiscard]] Function function(const Token& name) const;
  [[nodiscard]] Expr call(Function function, std::size_t offset, std::vector<Expr> arguments) const;

  // These change their first argument into the larger expression.
  void negate(Expr& expr, std::size_t offset) const;
  void combine(Expr& left, const BinaryOperator& binary, Expr right) const;
  void exclude(Expr& expr, Expr excluded) const;
  void add_field(Expr& expr, Expr field) const;
  void filter(Expr& expr, std::vector<Expr> predicates) const;
  void add_step(Expr& path, Step step) const;

  void check_nesting(std::size_t levels, std::size_t offset) const;
  void require_nodes(const Expr& expr, std::string_view who) const;

 private:
  void compile_pattern(Expr& call) const;
  void wrap(Expr& expr, Op op, Type type) const;
  void add_operand(Expr& parent, Expr operand) const;
  void raise_above(Expr& parent, const Expr& child) const;

  const Lexer& lexer_;
  const ParseOptions& options_;
  std::size_t substituted_bytes_ = 0;
};

}  // namespace fragcast::xpath
