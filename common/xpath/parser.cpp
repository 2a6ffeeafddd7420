#include "common/xpath/parser.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "common/error.h"
#include "common/text.h"
#include "common/xpath/builder.h"
#include "common/xpath/scalars.h"

namespace fragcast::xpath {
namespace {

using Kind = Token::Kind;

std::string unquoted(const Token& literal) {
  return std::string(literal.text.substr(1, literal.text.size() - 2));
}

std::optional<NodeTest::Kind> node_type(const Token& token) {
  const auto* found = std::find(kNodeTypeNames.begin(), kNodeTypeNames.end(), token.text);
  if (token.kind != Kind::call || found == kNodeTypeNames.end()) return std::nullopt;
  return static_cast<NodeTest::Kind>(static_cast<int>(NodeTest::Kind::node) +
                                     (found - kNodeTypeNames.begin()));
}

Step bare_step(Axis axis, std::size_t offset) { return {.axis = axis, .test = {.offset = offset}}; }

class Parser {
 public:
  Parser(std::string_view text, const ParseOptions& options)
      : lexer_(text, options.xql), build_(lexer_, options) {}

  // Query ::= Expr ('^' UnionExpr)*
  Expr query() {
    Expr expr = expression();
    while (accept("^")) build_.exclude(expr, binary(Precedence::unite));
    if (peek().kind != Kind::end) expected("an operator or the end of the query");
    return expr;
  }

  /// Parses the text as one more field of `row`.
  void field_of(Expr& row) {
    Expr field = query();
    if (field.op == Op::exclude) lexer_.fail(field.operands[1].offset, "a field cannot have '^'");
    if (field.uses_position || field.uses_size) {
      lexer_.fail(field.offset,
                  "a field sees one result alone, so position() and last() work only in its predicates; "
                  "count(preceding-sibling::*) + 1 is an element's place among its siblings");
    }
    build_.add_field(row, std::move(field));
  }

 private:
  // Expr ::= OrExpr
  Expr expression() {
    build_.check_nesting(++nesting_, peek().offset);
    Expr expr = binary(Precedence::any_of);
    --nesting_;
    return expr;
  }

  // OrExpr             ::= AndExpr ('or' AndExpr)*
  // AndExpr            ::= EqualityExpr ('and' EqualityExpr)*
  // EqualityExpr       ::= RelationalExpr (('=' | '!=') RelationalExpr)*
  // RelationalExpr     ::= AdditiveExpr (('<' | '<=' | '>' | '>=') AdditiveExpr)*
  // AdditiveExpr       ::= MultiplicativeExpr (('+' | '-') MultiplicativeExpr)*
  // MultiplicativeExpr ::= UnaryExpr (('*' | 'div' | 'mod') UnaryExpr)*
  // UnionExpr          ::= PathExpr ('|' PathExpr)*
  // Parses the rule whose operators have the precedence `least`.
  Expr binary(Precedence least) {
    Expr left = least <= Precedence::equality && at(kXqlNot) ? denial()
                : least <= Precedence::negation && at("-")   ? negation()
                                                             : path();
    while (const BinaryOperator* next = binary_operator(least)) {
      lexer_.take();
      build_.check_nesting(++nesting_, peek().offset);
      build_.combine(left, *next, binary(tighter(next->precedence)));
      --nesting_;
    }
    return left;
  }

  // In XQL, an operand of `and` may also be '$not$' EqualityExpr.
  Expr denial() {
    const std::size_t offset = lexer_.take().offset;
    build_.check_nesting(++nesting_, offset);
    std::vector<Expr> arguments;
    arguments.push_back(binary(Precedence::equality));
    --nesting_;
    return build_.call(Function::logical_not, offset, std::move(arguments));
  }

  // UnaryExpr ::= '-'* UnionExpr
  Expr negation() {
    const std::size_t offset = peek().offset;
    std::size_t signs = 0;
    while (accept("-")) ++signs;
    Expr expr = binary(Precedence::unite);
    for (; signs > 0; --signs) build_.negate(expr, offset);
    return expr;
  }

  // PathExpr     ::= LocationPath | FilterExpr (('/' | '//') Step)*
  // LocationPath ::= '/' | ('/' | '//')? Step (('/' | '//') Step)*
  Expr path() {
    const bool absolute = at("/") || at("//");
    const bool relative = at_step();
    Expr expr =
        absolute || relative ? Builder::leaf(absolute ? Op::root : Op::context, peek().offset) : filter();
    if (absolute && accept("/")) {
      if (!at_step() && peek().kind != Kind::call) return expr;
      build_.add_step(expr, step());
    } else if (relative) {
      build_.add_step(expr, step());
    }
    while (at("/") || at("//")) {
      build_.require_nodes(expr, "a step");
      const Token slash = lexer_.take();
      if (slash.text == "//") build_.add_step(expr, bare_step(Axis::descendant_or_self, slash.offset));
      build_.add_step(expr, step());
    }
    return expr;
  }

  // Step          ::= AxisSpecifier NodeTest Predicate* | '.' | '..'
  // AxisSpecifier ::= AxisName '::' | '@'?
  Step step() {
    if (at(".") || at("..")) {
      const Token dots = lexer_.take();
      const Axis axis = dots.text == "." ? Axis::self : Axis::parent;
      if (at("[")) {
        lexer_.fail(peek().offset, "'" + std::string(dots.text) +
                                       "' takes no predicate in XPath 1.0; write " +
                                       (axis == Axis::self ? "self" : "parent") + "::node()[...]");
      }
      return bare_step(axis, dots.offset);
    }
    Step step;
    if (accept("@")) {
      step.axis = Axis::attribute;
    } else if (peek().kind == Kind::axis) {
      step.axis = build_.axis(lexer_.take());
      expect("::");
    }
    step.test = node_test();
    step.predicates = predicates();
    return step;
  }

  // NodeTest ::= NameTest | NodeType '(' ')' | 'processing-instruction' '(' Literal ')'
  NodeTest node_test() {
    if (peek().kind == Kind::name_test) return build_.name_test(lexer_.take());
    const std::optional<NodeTest::Kind> kind = node_type(peek());
    if (!kind && peek().kind == Kind::call) {
      static_cast<void>(build_.function(peek()));  // one that does not exist has advice of its own
      lexer_.fail(peek().offset,
                  "a function cannot be a step in XPath 1.0; pass it the path as an argument, or use --field "
                  "NAME=XPATH for a value of each result");
    }
    if (!kind) expected("a name, '*' or a test such as text()");
    NodeTest test{.kind = *kind, .offset = lexer_.take().offset};
    expect("(");
    if (test.kind == NodeTest::Kind::instruction && peek().kind == Kind::literal) {
      test.local = unquoted(lexer_.take());
      // No target is empty, and none is a space, whereas an empty `local` would stand for any.
      if (test.local.empty()) test.local.push_back(' ');
    }
    expect(")");
    return test;
  }

  // Predicate ::= '[' Expr ']'
  std::vector<Expr> predicates() {
    std::vector<Expr> all;
    while (accept("[")) {
      all.push_back(expression());
      expect("]");
    }
    return all;
  }

  // FilterExpr ::= PrimaryExpr Predicate*
  Expr filter() {
    Expr expr = primary();
    build_.filter(expr, predicates());
    return expr;
  }

  // PrimaryExpr ::= VariableReference | '(' Expr ')' | Literal | Number | FunctionCall
  Expr primary() {
    if (peek().kind == Kind::variable) return build_.variable(lexer_.take());
    if (peek().kind == Kind::call) return call();
    if (peek().kind == Kind::literal || peek().kind == Kind::number) return constant();
    if (!accept("(")) expected("an expression");
    Expr expr = expression();
    expect(")");
    return expr;
  }

  Expr constant() {
    const Token token = lexer_.take();
    Expr expr = Builder::leaf(token.kind == Kind::number ? Op::number : Op::string, token.offset);
    if (expr.op == Op::number) {
      expr.number = to_number(token.text);
    } else {
      expr.text = unquoted(token);
    }
    return expr;
  }

  // FunctionCall ::= FunctionName '(' (Expr (',' Expr)*)? ')'
  Expr call() {
    const Token name = lexer_.take();
    const Function function = build_.function(name);
    expect("(");
    std::vector<Expr> arguments;
    if (!at(")")) {
      do {
        arguments.push_back(expression());
      } while (accept(","));
    }
    expect(")");
    return build_.call(function, name.offset, std::move(arguments));
  }

  [[nodiscard]] const Token& peek() const { return lexer_.peek(); }
  [[nodiscard]] bool at(std::string_view symbol) const {
    return peek().kind == Kind::symbol && peek().text == symbol;
  }

  [[nodiscard]] bool at_step() const {
    return peek().kind == Kind::name_test || peek().kind == Kind::axis || node_type(peek()) || at("@") ||
           at(".") || at("..");
  }

  [[nodiscard]] const BinaryOperator* binary_operator(Precedence least) const {
    for (const BinaryOperator& candidate : kBinaryOperators) {
      if (candidate.precedence >= least && at(candidate.spelling)) return &candidate;
    }
    return nullptr;
  }

  bool accept(std::string_view symbol) {
    if (!at(symbol)) return false;
    lexer_.take();
    return true;
  }

  void expect(std::string_view symbol) {
    if (!accept(symbol)) expected("'" + std::string(symbol) + "'");
  }

  [[noreturn]] void expected(const std::string& what) const {
    const Token& found = peek();
    if (at("^")) lexer_.fail(found.offset, "'^' can only follow the whole query, as in book[year>1]^author");
    if (found.kind == Kind::end) lexer_.fail(found.offset, "expected " + what + ", but the query ends");
    const std::string name = found.kind == Kind::literal ? "a string" : "'" + std::string(found.text) + "'";
    lexer_.fail_on_syntax(found.offset, "expected " + what + ", but found " + name);
  }

  Lexer lexer_;
  Builder build_;
  std::size_t nesting_ = 0;
};

void check_length(std::string_view text) {
  if (text.size() <= kMaxQueryBytes) return;
  throw QueryError(text, kMaxQueryBytes,
                   "the query is too long: the limit is " + format_size(kMaxQueryBytes));
}

void add_field(Query& query, const Field& field, const ParseOptions& options) {
  if (query.root.type != Type::node_set) {
    throw QueryError(query.text, query.root.offset,
                     "fields make a row of each node, but this query gives one value; let it select the "
                     "records, as //item does");
  }
  if (query.root.op == Op::exclude) {
    throw QueryError(query.text, query.root.operands[1].offset,
                     "'^' cannot be used with fields, which already say what to keep of each result");
  }
  if (field.name.empty()) throw Error(Failure::usage, "the field '" + field.xpath + "' needs a name");
  if (std::find(query.fields.begin(), query.fields.end(), field.name) != query.fields.end())
    throw Error(Failure::usage, "two fields are named '" + field.name + "'");
  try {
    check_length(field.xpath);
    Parser(field.xpath, options).field_of(query.root);
  } catch (const QueryError& error) {
    throw Error(Failure::usage, "in the field '" + field.name + "': " + error.what());
  }
  query.fields.push_back(field.name);
}

}  // namespace

Query parse(std::string_view text, const ParseOptions& options) {
  check_length(text);
  Query query{.text = std::string(text), .root = Parser(text, options).query()};
  for (const Field& field : options.fields) add_field(query, field, options);
  assign_ids(query);  // last, because the parser drops and merges what it has read
  return query;
}

}  // namespace fragcast::xpath
