#include "common/xpath/builder.h"

#include <algorithm>
#include <utility>

#include "common/text.h"
#include "common/xpath/advice.h"
#include "common/xpath/regex.h"

namespace fragcast::xpath {
namespace {

/// Each use of a variable copies its value, which would otherwise let a short query fill the memory.
constexpr std::size_t kMaxSubstitutedBytes = 16 * kMaxQueryBytes;

constexpr auto kFunctionNames = [] {
  std::array<std::string_view, kSignatures.size()> names;
  for (std::size_t i = 0; i < names.size(); ++i) names[i] = kSignatures[i].name;
  return names;
}();

/// The place of the token among `names`, which are of the sort `what`.
template <typename Names>
std::size_t look_up(const Lexer& lexer, const Token& token, const Names& names, const std::string& what) {
  const auto found = std::find(names.begin(), names.end(), token.text);
  if (found != names.end()) return static_cast<std::size_t>(found - names.begin());
  lexer.fail(token.offset, "unknown " + what + " '" + std::string(token.text) + "'; the nearest is '" +
                               std::string(nearest_name(token.text, names)) + "'");
}

std::string arity(const Signature& signature) {
  const std::string least = std::to_string(signature.least);
  if (signature.most == 0) return "no arguments";
  if (signature.most == 1) return signature.least == 0 ? "at most 1 argument" : "1 argument";
  if (signature.most == SIZE_MAX) return "at least " + least + " arguments";
  if (signature.most == signature.least) return least + " arguments";
  return least + " or " + std::to_string(signature.most) + " arguments";
}

void note_bare_word(Expr& expr) {
  if (expr.op != Op::path || expr.operands[0].op != Op::context || expr.steps.size() != 1) return;
  Step& step = expr.steps[0];
  step.test.is_bare_word = step.axis == Axis::child && step.predicates.empty();
}

}  // namespace

Expr Builder::leaf(Op op, std::size_t offset) {
  Expr expr;
  expr.op = op;
  expr.offset = offset;
  if (op == Op::string) expr.type = Type::string;
  if (op == Op::number) expr.type = Type::number;
  expr.uses_node = op == Op::context;
  expr.uses_document = op == Op::root;
  return expr;
}

Expr Builder::variable(const Token& token) {
  const std::string name(token.text.substr(1));
  Expr expr = leaf(Op::string, token.offset);
  if (const auto found = options_.variables.find(name); found != options_.variables.end()) {
    expr.text = found->second;
  } else if (!options_.lenient) {
    lexer_.fail(token.offset,
                "the variable $" + name + " has no value; give it one with --var " + name + "=VALUE");
  }
  substituted_bytes_ += expr.text.size();
  if (substituted_bytes_ > kMaxSubstitutedBytes) {
    lexer_.fail(token.offset,
                "the values of the variables add up to more than " + format_size(kMaxSubstitutedBytes));
  }
  return expr;
}

NodeTest Builder::name_test(const Token& token) const {
  const Name name{.qualified = token.text};
  NodeTest test{.kind = NodeTest::Kind::name, .prefix = std::string(name.prefix()), .offset = token.offset};
  if (name.local() == "*") {
    test.kind = test.prefix.empty() ? NodeTest::Kind::any_name : NodeTest::Kind::any_in_namespace;
  } else {
    test.local = name.local();
  }
  if (test.prefix.empty()) return test;
  if (test.prefix == "xml") {
    test.uri = kXmlNamespace;
  } else if (const auto found = options_.namespaces.find(test.prefix); found != options_.namespaces.end()) {
    test.uri = found->second;
  } else if (options_.lenient || test.prefix == "*") {
    test.uri = kAnyNamespace;
  } else {
    lexer_.fail(token.offset, "the prefix '" + test.prefix + "' has no namespace; bind it with --ns " +
                                  test.prefix + "=URI");
  }
  return test;
}

Axis Builder::axis(const Token& name) const {
  return static_cast<Axis>(look_up(lexer_, name, kAxisNames, "axis"));
}

Function Builder::function(const Token& name) const {
  const std::string local(Name{name.text}.local());
  const bool is_known =
      std::find(kFunctionNames.begin(), kFunctionNames.end(), local) != kFunctionNames.end();
  const std::string advice = !is_known            ? advice_for_function(local)
                             : local != name.text ? "write " + local + "(), without a prefix"
                                                  : "";
  if (!advice.empty())
    lexer_.fail(name.offset, "there is no " + std::string(name.text) + "() here; " + advice);
  return static_cast<Function>(look_up(lexer_, name, kFunctionNames, "function"));
}

Expr Builder::call(Function function, std::size_t offset, std::vector<Expr> arguments) const {
  const Signature& signature = kSignatures[static_cast<std::size_t>(function)];
  const std::string who = std::string(signature.name) + "()";
  if (arguments.size() < signature.least || arguments.size() > signature.most) {
    lexer_.fail(
        offset,
        who + " takes " + arity(signature) + ", not " + std::to_string(arguments.size()) +
            (signature.takes_nodes && arguments.size() > signature.most ? "; join node-sets with |" : ""));
  }
  if (arguments.empty() && signature.most == 1) arguments.push_back(leaf(Op::context, offset));

  Expr expr = leaf(Op::call, offset);
  expr.function = function;
  expr.type = signature.result;
  expr.uses_node = function == Function::lang;
  expr.uses_position = function == Function::position;
  expr.uses_size = function == Function::last;
  expr.uses_document = function == Function::id;
  for (Expr& argument : arguments) {
    if (signature.takes_nodes && expr.operands.empty()) require_nodes(argument, who);
    add_operand(expr, std::move(argument));
  }
  if (function == Function::matches) compile_pattern(expr);
  return expr;
}

void Builder::compile_pattern(Expr& call) const {
  const auto is_literal = [](const Expr& each) { return each.op == Op::string; };
  if (!std::all_of(call.operands.begin() + 1, call.operands.end(), is_literal)) return;
  try {
    call.regex = std::make_shared<const Regex>(call.operands[1].text,
                                               call.operands.size() > 2 ? call.operands[2].text : "");
  } catch (const Error& error) {
    lexer_.fail(call.operands[1].offset, error.what());
  }
}

void Builder::negate(Expr& expr, std::size_t offset) const {
  wrap(expr, Op::negate, Type::number);
  expr.offset = offset;
}

void Builder::combine(Expr& left, const BinaryOperator& binary, Expr right) const {
  if (binary.op == Op::unite) {
    require_nodes(left, "'|'");
    require_nodes(right, "'|'");
  }
  const bool takes_many = binary.op == Op::any_of || binary.op == Op::all_of || binary.op == Op::unite;
  if (!takes_many || left.op != binary.op) wrap(left, binary.op, binary.result);
  left.comparison = binary.comparison;
  add_operand(left, std::move(right));
  if (binary.precedence == Precedence::equality) note_bare_word(left.operands.back());
}

void Builder::exclude(Expr& expr, Expr excluded) const {
  require_nodes(expr, "'^'");
  require_nodes(excluded, "'^'");
  if (expr.op == Op::exclude) {
    Expr earlier = std::move(expr.operands.back());
    expr.operands.pop_back();
    combine(earlier, kBinaryOperators.back(), std::move(excluded));
    return add_operand(expr, std::move(earlier));
  }
  wrap(expr, Op::exclude, Type::node_set);
  add_operand(expr, std::move(excluded));
}

void Builder::add_field(Expr& expr, Expr field) const {
  if (expr.op != Op::row) wrap(expr, Op::row, Type::node_set);
  if (field.type != Type::string) {
    wrap(field, Op::call, Type::string);
    field.function = Function::string;
  }
  // Like a predicate, a field has a context of its own.
  raise_above(expr, field);
  expr.operands.push_back(std::move(field));
}

void Builder::filter(Expr& expr, std::vector<Expr> predicates) const {
  if (predicates.empty()) return;
  require_nodes(expr, "a predicate");
  wrap(expr, Op::filter, Type::node_set);
  for (const Expr& predicate : predicates) raise_above(expr, predicate);
  expr.predicates = std::move(predicates);
}

void Builder::add_step(Expr& path, Step step) const {
  if (is_bare(step, Axis::self)) return;
  if (path.op != Op::path) wrap(path, Op::path, Type::node_set);
  for (const Expr& predicate : step.predicates) raise_above(path, predicate);
  if (step.axis == Axis::child && !path.steps.empty() &&
      is_bare(path.steps.back(), Axis::descendant_or_self) && !is_positional(step)) {
    path.steps.pop_back();
    step.axis = Axis::descendant;
  }
  path.steps.push_back(std::move(step));
}

void Builder::check_nesting(std::size_t levels, std::size_t offset) const {
  if (levels <= kMaxNesting) return;
  lexer_.fail(offset, "the query nests too deeply: the limit is " + std::to_string(kMaxNesting) +
                          " levels of brackets, calls and operators");
}

void Builder::require_nodes(const Expr& expr, std::string_view who) const {
  constexpr std::array<const char*, 4> kTypeNames = {"node-set", "boolean", "number", "string"};
  if (expr.type == Type::node_set) return;
  lexer_.fail(expr.offset, std::string(who) + " needs a node-set, but this is a " +
                               kTypeNames[static_cast<std::size_t>(expr.type)]);
}

void Builder::wrap(Expr& expr, Op op, Type type) const {
  Expr operand = std::exchange(expr, leaf(op, expr.offset));
  expr.type = type;
  add_operand(expr, std::move(operand));
}

void Builder::add_operand(Expr& parent, Expr operand) const {
  raise_above(parent, operand);
  parent.uses_node |= operand.uses_node;
  parent.uses_position |= operand.uses_position;
  parent.uses_size |= operand.uses_size;
  parent.uses_document |= operand.uses_document;
  parent.operands.push_back(std::move(operand));
}

void Builder::raise_above(Expr& parent, const Expr& child) const {
  parent.height = std::max(parent.height, static_cast<std::uint16_t>(child.height + 1));
  check_nesting(parent.height, lexer_.peek().offset);
}

}  // namespace fragcast::xpath
