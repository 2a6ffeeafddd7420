#include <doctest/doctest.h>

#include <array>
#include <random>
#include <set>

#include "common/error.h"
#include "common/xpath/parser.h"

namespace fragcast::xpath {
namespace {

const ParseOptions& bound() {
  static const ParseOptions options{.namespaces = {{"p", "urn:p"}},
                                    .variables = {{"v", "it's"}, {"both", "a'b\"c"}}};
  return options;
}

Expr tree(std::string_view text) { return parse(text, bound()).root; }
std::string printed(std::string_view text) { return to_string(tree(text)); }

std::string error(std::string_view text, const ParseOptions& options = bound()) {
  try {
    parse(text, options);
  } catch (const Error& failure) {
    CHECK(failure.failure() == Failure::usage);
    return failure.what();
  }
  return "accepted";
}

std::string cause(std::string_view text) {
  const std::string message = error(text);
  return message.substr(0, message.find('\n'));
}

std::string repeated(std::string_view text, std::size_t times) {
  std::string all;
  for (; times > 0; --times) all += text;
  return all;
}

/// Everything about a tree but its offsets, independent of the printer.
std::string shape(const Expr& root) {
  std::string text;
  const auto add = [&text](auto value) { text += std::to_string(static_cast<int>(value)) + ' '; };
  for_each_expr(root, [&](const Expr& expr) {
    add(expr.op), add(expr.comparison), add(expr.function), add(expr.operands.size()),
        add(expr.predicates.size());
    text += expr.text + std::to_string(expr.number);
    for (const Step& step : expr.steps) {
      add(step.axis), add(step.test.kind), add(step.predicates.size());
      text += step.test.uri + step.test.local + '/';
    }
  });
  return text;
}

TEST_CASE("queries in their shortest form print as they were written") {
  for (const char* text : {"/",
                           ".",
                           "..",
                           "/a/b",
                           "//a//b",
                           ".//a",
                           "//a[1]",
                           "//@id",
                           "a/@*",
                           "p:a/p:*",
                           "@xml:lang",
                           "text()",
                           "//comment()",
                           "processing-instruction(\"x\")",
                           "ancestor-or-self::a[last()]",
                           "namespace::*",
                           "following-sibling::a/preceding::b",
                           "/descendant::a[1]",
                           "(//a)[1]/b",
                           "(a | b)/c",
                           "id(\"x\")//a",
                           "(.)[1]",
                           "1 - (2 - 3)",
                           "1 - 2 - 3",
                           "(1 + 2) * 3",
                           "--1",
                           "-(1 + 2)",
                           "-a | b",
                           "a or b and c",
                           "(a or b) and c",
                           "(/) * 2",
                           "1 < 2 = 3 >= 4",
                           "concat(\"a\", '\"', 0.5)",
                           "größe/名前",
                           "a·b"}) {
    CHECK(printed(text) == text);
  }
}

TEST_CASE("long forms are abbreviated, and what changes nothing is dropped") {
  CHECK(printed(" child :: a / attribute::b ") == "a/@b");
  CHECK(printed("./a/./self::node()/parent::node()") == "a/..");
  CHECK(printed("/descendant-or-self::node()/child::a") == "//a");
  CHECK(printed("((a/b))/c") == "a/b/c");
  CHECK(printed("//.") == "/descendant-or-self::node()");
  CHECK(printed("1. + .50") == "1 + 0.5");
  CHECK(tree("./.").op == Op::context);
  CHECK(tree("/.").op == Op::root);
  CHECK(tree("a").operands.at(0).op == Op::context);
  CHECK(tree("/a").operands.at(0).op == Op::root);
}

TEST_CASE("a double slash is one descendant step unless a position counts") {
  CHECK(tree("//a[b[1]]").steps.at(0).axis == Axis::descendant);
  for (const char* text : {"//a[1]", "//a[b][position() < 3]", "//a[last() = 1]", "//a[count(b)]", "//@a"}) {
    CHECK(tree(text).steps.at(0).axis == Axis::descendant_or_self);
  }
}

TEST_CASE("what precedes a name or a star decides whether it is an operator") {
  CHECK(printed("div div div") == "div div div");
  CHECK(printed("***") == "* * *");
  CHECK(printed("and and or or mod") == "and and or or mod");
  CHECK(printed("a-b -c") == "a-b - c");
  CHECK(printed("1div(2)") == "1 div 2");
  CHECK(printed(".*..") == ". * ..");
  CHECK(printed("text/node ( )/child/count") == "text/node()/child/count");
  CHECK(tree("/*").op == Op::path);
}

TEST_CASE("and, or and union take any number of operands") {
  CHECK(tree("a" + repeated(" or a", 999)).operands.size() == 1000);
  CHECK(tree("a|b|c").operands.size() == 3);
  CHECK(tree("a and b and c").op == Op::all_of);
}

TEST_CASE("an omitted argument is the context node") {
  for (const std::string name :
       {"string", "number", "name", "local-name", "namespace-uri", "string-length", "normalize-space"}) {
    CHECK(printed(name + "()") == name + "(.)");
  }
}

TEST_CASE("an expression knows what it depends on") {
  CHECK(tree("-round(1 + 2)").is_constant());
  CHECK(tree("count(/a[position() = last()][b])").is_context_free());
  CHECK(tree("id('x')").uses_document);
  CHECK(tree("lang('en')").uses_node);
  CHECK(tree("1 or 2 or position()").uses_position);
  CHECK(tree("id(last())/a").uses_size);
}

TEST_CASE("expressions and steps are numbered without gaps") {
  const Query query = parse("//a[b = 1]/./c | (d)[2]");
  std::set<std::uint32_t> expressions;
  std::set<std::uint32_t> steps;
  for_each_expr(query.root, [&](const Expr& expr) {
    CHECK(expressions.insert(expr.id).second);
    for (const Step& step : expr.steps) steps.insert(step.id);
  });
  CHECK(expressions.size() == query.expressions);
  CHECK(*expressions.rbegin() + 1 == query.expressions);
  CHECK(steps == std::set<std::uint32_t>{0, 1, 2, 3});
  CHECK(footprint(query) >= (query.expressions - 1) * sizeof(Expr) + query.steps * sizeof(Step));
}

TEST_CASE("variables and prefixes are resolved") {
  CHECK(tree("$v").text == "it's");
  CHECK(printed("$both") == "concat(\"a'b\", '\"c')");
  CHECK(tree("p:a").steps.at(0).test.uri == "urn:p");
  CHECK(cause("q:a") == "the prefix 'q' has no namespace; bind it with --ns q=URI");
  CHECK(cause("$w") == "the variable $w has no value; give it one with --var w=VALUE");
  CHECK(to_string(parse("q:a[$w]", {.lenient = true}).root) == "q:a[\"\"]");
}

TEST_CASE("errors name their cause") {
  CHECK(cause("") == "expected an expression, but the query ends");
  CHECK(cause("a[1") == "expected ']', but the query ends");
  CHECK(cause("a b") == "expected an operator or the end of the query, but found 'b'");
  CHECK(cause("count(1)") == "count() needs a node-set, but this is a number");
  CHECK(cause("1|2") == "'|' needs a node-set, but this is a number");
  CHECK(cause("'a'/.") == "a step needs a node-set, but this is a string");
  CHECK(cause("true()[1]") == "a predicate needs a node-set, but this is a boolean");
  CHECK(cause("substring('a')") == "substring() takes 2 or 3 arguments, not 1");
  CHECK(cause("last(1)") == "last() takes no arguments, not 1");
  CHECK(cause("cuont(a)") == "unknown function 'cuont'; the nearest is 'count'");
  CHECK(cause("decendant::a") == "unknown axis 'decendant'; the nearest is 'descendant'");
  CHECK(cause("a = 'b") == "this string has no closing quote");
  CHECK(cause("a = “b”") == "unexpected character '“'");
  CHECK(cause("a\xC3") == "the query is not valid UTF-8");
}

TEST_CASE("what is not XPath 1.0 is refused") {
  for (const char* text : {"a/",         "//",     "///a",       "/ /a",          "a[]",     "()",   ".[1]",
                           "1e3",        "+1",     "a|-b",       "a/count(b)",    "a/(b|c)", "p :a", "p: a",
                           "*:*",        "$ v",    "text(1)",    "a == b",        "a && b",  "@",    "a::",
                           "concat(1,)", "/ or a", "'\xC0\xAF'", "'\xED\xA0\x80'"}) {
    CHECK_MESSAGE(error(text) != "accepted", std::string(text));
  }
}

TEST_CASE("the caret counts characters, and a long query is clipped around it") {
  CHECK(error("é\n= #") == "unexpected character '#'\n  é = #\n      ^");
  const auto point_at = [](std::string_view query, std::size_t offset, std::string_view cause) {
    return std::string(QueryError(query, offset, cause).what());
  };
  CHECK(point_at("ab", 2, "m") == "m\n  ab\n    ^");
  CHECK(point_at(repeated("é", 100) + "#" + repeated("b", 100), 200, "m") ==
        "m\n  ..." + repeated("é", 48) + "#" + repeated("b", 23) + "...\n" + repeated(" ", 53) + "^");
}

TEST_CASE("no query nests or grows without limit") {
  for (const char* opening : {"(", "a[", "not(", "-", "-(", "1+", "1=", "1 or 1 and 1=1<1+1*-a|("}) {
    CHECK(cause(repeated(opening, 2000) + "1").starts_with("the query nests too deeply"));
  }
  CHECK(tree(repeated("a[", 150) + "a" + repeated("]", 150)).height == 152);
  CHECK(tree(repeated("-", kMaxNesting - 1) + "1").height == kMaxNesting);
  CHECK(cause(repeated("a", kMaxQueryBytes + 1)).starts_with("the query is too long"));
  CHECK(error("$v" + repeated(" or $v", 100), {.variables = {{"v", repeated("x", 60000)}}})
            .starts_with("the values of the variables"));
}

TEST_CASE("random tokens are refused, or print as a query with the same tree") {
  const std::array pieces = {"a",
                             "p:b",
                             "*",
                             "/",
                             "/",
                             "//",
                             ".",
                             "..",
                             "@",
                             "[",
                             "]",
                             "[1]",
                             "[a]",
                             "(",
                             ")",
                             "(a)",
                             "(/)",
                             "|",
                             " or ",
                             " and ",
                             "=",
                             "<",
                             "+",
                             " -",
                             " div ",
                             "2",
                             "'s'",
                             "node()",
                             "last()",
                             "id(",
                             "descendant::",
                             "descendant-or-self::",
                             "self::"};
  std::mt19937 random(1);
  int accepted = 0;
  for (int round = 0; round < 30000; ++round) {
    std::string text;
    for (auto left = 1 + random() % 7; left > 0; --left) text += pieces[random() % pieces.size()];
    if (error(text) != "accepted") continue;
    ++accepted;
    REQUIRE_MESSAGE(shape(tree(printed(text))) == shape(tree(text)), text);
  }
  CHECK(accepted > 1000);
}

bool passes(std::string_view step, NodeType type, const Name& name = {}) {
  const Query query = parse(std::string(step) + "[1]", {.namespaces = {{"p", "urn:p"}}, .lenient = true});
  return matches(query.root.steps.at(0), type, name);
}

TEST_CASE("a name test takes the principal type, the namespace and synonyms into account") {
  CHECK(passes("a", NodeType::element, {"a"}));
  CHECK_FALSE(passes("a", NodeType::element, {"a", "urn:p"}));
  CHECK_FALSE(passes("self::a", NodeType::attribute, {"a"}));
  CHECK(passes("@a", NodeType::id_attribute, {"a"}));
  CHECK(passes("p:a", NodeType::element, {"other:a", "urn:p"}));
  CHECK_FALSE(passes("p:*", NodeType::element, {"p:a", "urn:q"}));
  CHECK(passes("unbound:a", NodeType::element, {"a", "urn:q"}));
  CHECK(passes("writer", NodeType::element, {"author", "", "poet writer"}));
  CHECK_FALSE(passes("write", NodeType::element, {"author", "", "poet writer"}));
  CHECK(passes("namespace::p", NodeType::declaration, {"p"}));
  CHECK_FALSE(passes("@*", NodeType::declaration, {"p"}));
}

TEST_CASE("a type test passes only what its axis can reach") {
  CHECK(passes("@node()", NodeType::attribute));
  CHECK_FALSE(passes("@node()", NodeType::declaration));
  CHECK_FALSE(passes("node()", NodeType::attribute));
  CHECK_FALSE(passes("descendant-or-self::node()", NodeType::declaration));
  CHECK(passes("self::node()", NodeType::declaration));
  CHECK(passes("ancestor-or-self::node()", NodeType::attribute));
  CHECK(passes("parent::node()", NodeType::document));
  CHECK_FALSE(passes("text()", NodeType::comment));
  CHECK(passes("processing-instruction()", NodeType::instruction, {"x"}));
  CHECK_FALSE(passes("processing-instruction('y')", NodeType::instruction, {"x"}));
  CHECK_FALSE(passes("processing-instruction('')", NodeType::instruction, {"x"}));
}

}  // namespace
}  // namespace fragcast::xpath
