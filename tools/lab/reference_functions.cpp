#include "tools/lab/reference_functions.h"

#include <libxml/xpathInternals.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include "common/xpath/functions.h"
#include "common/xpath/lexer.h"
#include "common/xpath/scalars.h"
#include "common/xpath/vocabulary.h"
#include "fragmenter/xml/tree_builder.h"

namespace fragcast {
namespace {

using xpath::Function;

/// In document order, which libxml2's own sort does not always give.
std::vector<std::string> pop_values(xmlXPathParserContext* parser) {
  xmlNodeSet* const set = xmlXPathPopNodeSet(parser);
  std::vector<std::pair<Label, std::string>> nodes;
  for (int at = 0; at < xmlXPathNodeSetGetLength(set); ++at) {
    xmlNode* const node = set->nodeTab[at];
    nodes.emplace_back(node->type == XML_NAMESPACE_DECL ? Label() : xml::TreeBuilder::label_of(node),
                       xml::take(xmlXPathCastNodeToString(node)));
  }
  xmlXPathFreeNodeSet(set);
  std::sort(nodes.begin(), nodes.end());
  std::vector<std::string> values;
  values.reserve(nodes.size());
  for (auto& node : nodes) values.push_back(std::move(node.second));
  return values;
}

xmlXPathObject* extreme(Function function, xmlXPathParserContext* parser) {
  std::vector<double> numbers;
  for (const std::string& value : pop_values(parser)) numbers.push_back(xpath::to_number(value));
  if (numbers.empty() || std::ranges::any_of(numbers, [](double each) { return std::isnan(each); }))
    return xmlXPathNewFloat(std::numeric_limits<double>::quiet_NaN());
  return xmlXPathNewFloat(function == Function::min ? std::ranges::min(numbers) : std::ranges::max(numbers));
}

xmlXPathObject* joined(xmlXPathParserContext* parser) {
  const std::string separator = xml::take(xmlXPathPopString(parser));
  const std::vector<std::string> values = pop_values(parser);
  std::string text;
  for (const std::string& value : values) text += (&value == values.data() ? "" : separator) + value;
  return xmlXPathNewCString(text.c_str());
}

xmlXPathObject* on_strings(Function function, xmlXPathParserContext* parser, int count) {
  std::vector<std::string> arguments(static_cast<std::size_t>(count));
  for (auto each = arguments.rbegin(); each != arguments.rend(); ++each)
    *each = xml::take(xmlXPathPopString(parser));
  std::pmr::string text;
  const double number =
      xpath::call_on_strings({.op = xpath::Op::call, .function = function},
                             std::vector<std::string_view>(arguments.begin(), arguments.end()), text);
  const xpath::Type type = xpath::kSignatures[static_cast<std::size_t>(function)].result;
  if (type == xpath::Type::string) return xmlXPathNewCString(text.c_str());
  return type == xpath::Type::number ? xmlXPathNewFloat(number) : xmlXPathNewBoolean(number != 0 ? 1 : 0);
}

void call(xmlXPathParserContext* parser, int count) {
  const std::string_view name = reinterpret_cast<const char*>(parser->context->function);
  const auto* signature = std::ranges::find(xpath::kSignatures, name, &xpath::Signature::name);
  const auto function = static_cast<Function>(signature - xpath::kSignatures.begin());
  if (std::cmp_less(count, signature->least) || std::cmp_greater(count, signature->most))
    return xmlXPathErr(parser, XPATH_INVALID_ARITY);
  try {
    valuePush(parser, function == Function::string_join ? joined(parser)
                      : xpath::is_on_strings(function)  ? on_strings(function, parser, count)
                                                        : extreme(function, parser));
  } catch (const std::exception&) {
    xmlXPathErr(parser, XPATH_INVALID_OPERAND);  // No exception may pass through libxml2.
  }
}

}  // namespace

void register_functions(xmlXPathContext& context) {
  for (auto each = static_cast<std::size_t>(Function::min); each < xpath::kSignatures.size(); ++each)
    xmlXPathRegisterFunc(&context, xml::xml_chars(std::string(xpath::kSignatures[each].name).c_str()), call);
}

std::string for_libxml2(const std::string& query) {
  std::string out;
  std::size_t copied = 0;
  std::array<std::string_view, 2> latest{};
  for (xpath::Lexer lexer(query, false); lexer.peek().kind != xpath::Token::Kind::end;) {
    const xpath::Token token = lexer.take();
    out += query.substr(copied, token.offset - copied);
    copied = token.offset + token.text.size();
    const bool opens_filter = latest[0] == ")" && latest[1] == "[";
    if (opens_filter && (token.kind == xpath::Token::Kind::number ||
                         (token.kind == xpath::Token::Kind::call && token.text == "last")))
      out += "0 + ";
    const bool is_wildcard = token.kind == xpath::Token::Kind::name_test && token.text.starts_with("*:");
    out +=
        is_wildcard ? "*[local-name()='" + std::string(token.text.substr(2)) + "']" : std::string(token.text);
    latest = {latest[1], token.text};
  }
  return out;
}

}  // namespace fragcast
