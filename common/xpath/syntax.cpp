#include "common/xpath/syntax.h"

#include <algorithm>

#include "common/xpath/parser.h"
#include "common/xpath/regex.h"
#include "common/xpath/vocabulary.h"

namespace fragcast::xpath {
namespace {

bool can_reach(Axis axis, NodeType type) {
  switch (axis) {
    case Axis::attribute:
      return is_attribute(type);
    case Axis::namespaces:
      return type == NodeType::declaration;
    case Axis::self:
    case Axis::ancestor_or_self:
      return true;
    case Axis::descendant_or_self:
      return type != NodeType::declaration;
    default:
      return !is_in_tag(type);
  }
}

bool has_word(std::string_view words, std::string_view word) {
  while (!words.empty()) {
    const std::string_view first = words.substr(0, words.find(' '));
    if (first == word) return true;
    words.remove_prefix(std::min(first.size() + 1, words.size()));
  }
  return false;
}

std::size_t heap_bytes(const std::string& text) {
  return text.capacity() > std::string().capacity() ? text.capacity() + 1 : 0;
}

template <typename T>
std::size_t heap_bytes(const std::vector<T>& items) {
  return items.capacity() * sizeof(T);
}

void assign_ids(Expr& expr, Query& query) {
  expr.id = query.expressions++;
  for (Expr& operand : expr.operands) assign_ids(operand, query);
  for (Expr& predicate : expr.predicates) assign_ids(predicate, query);
  for (Step& step : expr.steps) {
    step.id = query.steps++;
    for (Expr& predicate : step.predicates) assign_ids(predicate, query);
  }
}

}  // namespace

void assign_ids(Query& query) {
  query.expressions = query.steps = 0;
  assign_ids(query.root, query);
}

bool matches(const Step& step, NodeType type, const Name& name) {
  if (!can_reach(step.axis, type)) return false;
  const NodeTest& test = step.test;
  const bool principal =
      step.axis == Axis::attribute || step.axis == Axis::namespaces || type == NodeType::element;
  const auto in_namespace = [&] {
    // A namespace node's own name is in no namespace.
    return test.uri == kAnyNamespace || test.uri == (type == NodeType::declaration ? "" : name.uri);
  };
  switch (test.kind) {
    case NodeTest::Kind::name:
      // Most names differ, which their ends show sooner than the search for a prefix does.
      return principal &&
             ((name.qualified.ends_with(test.local) && test.local == name.local()) ||
              (!name.synonyms.empty() && has_word(name.synonyms, test.local))) &&
             in_namespace();
    case NodeTest::Kind::any_in_namespace:
      return principal && in_namespace();
    case NodeTest::Kind::any_name:
      return principal;
    case NodeTest::Kind::node:
      return true;
    case NodeTest::Kind::text:
      return type == NodeType::text;
    case NodeTest::Kind::comment:
      return type == NodeType::comment;
    case NodeTest::Kind::instruction:
      return type == NodeType::instruction && (test.local.empty() || test.local == name.qualified);
  }
  return false;
}

bool is_positional(const Step& step) {
  return std::any_of(step.predicates.begin(), step.predicates.end(),
                     [](const Expr& predicate) { return predicate.is_positional(); });
}

bool is_decided_by_names(const Expr& expr) {
  const auto is_plain = [](const Step& step) {
    return is_downward(step.axis) && step.axis != Axis::namespaces && step.predicates.empty();
  };
  const bool is_path =
      expr.op == Op::root || expr.op == Op::context || expr.op == Op::path || expr.op == Op::unite;
  return is_path && std::all_of(expr.steps.begin(), expr.steps.end(), is_plain) &&
         std::all_of(expr.operands.begin(), expr.operands.end(), is_decided_by_names);
}

std::size_t footprint(const Query& query) {
  std::size_t bytes = heap_bytes(query.text) + heap_bytes(query.fields);
  for (const std::string& name : query.fields) bytes += heap_bytes(name);
  for_each_expr(query.root, [&bytes](const Expr& expr) {
    bytes += heap_bytes(expr.text) + heap_bytes(expr.operands) + heap_bytes(expr.steps) +
             heap_bytes(expr.predicates) + (expr.regex ? expr.regex->footprint() : 0);
    for (const Step& step : expr.steps) {
      bytes += heap_bytes(step.predicates) + heap_bytes(step.test.prefix) + heap_bytes(step.test.uri) +
               heap_bytes(step.test.local);
    }
  });
  return bytes;
}

}  // namespace fragcast::xpath
