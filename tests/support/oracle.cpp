#include "tests/support/oracle.h"

#include <libxml/c14n.h>
#include <libxml/parser.h>
#include <libxml/xpath.h>
#include <libxml/xpathInternals.h>

#include <cmath>
#include <nlohmann/json.hpp>
#include <stdexcept>

#include "common/xpath/scalars.h"

namespace fragcast {
namespace {

const xmlChar* xml_text(const std::string& text) { return reinterpret_cast<const xmlChar*>(text.c_str()); }

std::string take_text(xmlChar* text) {
  std::string copy = text == nullptr ? "" : reinterpret_cast<const char*>(text);
  xmlFree(text);
  return copy;
}

std::string label_of(const xmlNode* node) {
  if (node->parent == nullptr) return "0";
  std::size_t position = 1;
  for (const xmlNode* each = node->prev; each != nullptr; each = each->prev)
    position += each->type == XML_DTD_NODE ? 0 : 1;
  const bool is_attribute_node = node->type == XML_ATTRIBUTE_NODE;
  for (const xmlNs* each = is_attribute_node ? node->parent->nsDef : nullptr; each != nullptr;
       each = each->next)
    ++position;
  const std::string own = (is_attribute_node ? "0." : "") + std::to_string(position);
  return node->parent->parent == nullptr ? own : label_of(node->parent) + '.' + own;
}

const char* type_of(const xmlNode* node) {
  switch (node->type) {
    case XML_ELEMENT_NODE:
      return "element";
    case XML_ATTRIBUTE_NODE:
      return "attribute";
    case XML_TEXT_NODE:
      return "text";
    case XML_COMMENT_NODE:
      return "comment";
    case XML_PI_NODE:
      return "processing-instruction";
    default:
      return "document";
  }
}

}  // namespace

bool operator==(const Row& left, const Row& right) {
  if (left.label != right.label || left.type != right.type) return false;
  if (left.value == right.value || left.type != "number") return left.value == right.value;
  const double number = xpath::to_number(left.value);
  return std::abs(number - xpath::to_number(right.value)) <= 1e-12 * std::abs(number);
}

Oracle::Oracle(std::string_view xml)
    : document_(xmlReadMemory(xml.data(), static_cast<int>(xml.size()), nullptr, nullptr,
                              XML_PARSE_NOENT | XML_PARSE_NOCDATA | XML_PARSE_DTDATTR | XML_PARSE_HUGE |
                                  XML_PARSE_NONET),
                xmlFreeDoc) {
  if (!document_) throw std::runtime_error("libxml2 refuses the document");
}

std::vector<Row> Oracle::answer(const std::string& query, const xpath::ParseOptions& syntax) const {
  const std::shared_ptr<xmlXPathContext> context(xmlXPathNewContext(document_.get()), xmlXPathFreeContext);
  context->node = reinterpret_cast<xmlNode*>(document_.get());
  context->contextSize = context->proximityPosition = 1;
  for (const auto& [prefix, uri] : syntax.namespaces)
    xmlXPathRegisterNs(context.get(), xml_text(prefix), xml_text(uri));
  const std::shared_ptr<xmlXPathObject> result(xmlXPathEval(xml_text(query), context.get()),
                                               xmlXPathFreeObject);
  if (!result) throw std::runtime_error("libxml2 refuses the query " + query);
  if (result->type == XPATH_NUMBER) return {{"", "number", xpath::to_string(result->floatval)}};
  if (result->type != XPATH_NODESET) {
    return {{"", result->type == XPATH_BOOLEAN ? "boolean" : "string",
             take_text(xmlXPathCastToString(result.get()))}};
  }
  std::vector<Row> rows;
  for (int i = 0; result->nodesetval != nullptr && i < result->nodesetval->nodeNr; ++i) {
    xmlNode* const node = result->nodesetval->nodeTab[i];
    rows.push_back({label_of(node), type_of(node), take_text(xmlXPathCastNodeToString(node))});
  }
  return rows;
}

std::string Oracle::canonical() const {
  xmlChar* text = nullptr;
  if (xmlC14NDocDumpMemory(document_.get(), nullptr, XML_C14N_1_0, nullptr, 1, &text) < 0) {
    throw std::runtime_error("libxml2 cannot make the document canonical");
  }
  return take_text(text);
}

std::vector<Row> rows_of(std::string_view jsonl, int query) {
  std::vector<Row> rows;
  while (!jsonl.empty()) {
    const std::string_view line = jsonl.substr(0, jsonl.find('\n'));
    jsonl.remove_prefix(std::min(jsonl.size(), line.size() + 1));
    const auto row = nlohmann::json::parse(line);
    if (query == 0 || row.at("query") == query)
      rows.push_back({row.value("label", ""), row.at("type"), row.at("value")});
  }
  return rows;
}

std::string difference(const std::vector<Row>& got, const std::vector<Row>& wanted) {
  const auto [left, right] = std::mismatch(got.begin(), got.end(), wanted.begin(), wanted.end());
  if (left == got.end() && right == wanted.end()) return "";
  const auto tell = [](auto row, const std::vector<Row>& rows) {
    return row == rows.end() ? "nothing"
                             : row->type + ' ' + row->label + " '" + row->value.substr(0, 60) + "'";
  };
  return "result " + std::to_string(left - got.begin()) + " of " + std::to_string(wanted.size()) + " is " +
         tell(left, got) + ", expected " + tell(right, wanted);
}

}  // namespace fragcast
