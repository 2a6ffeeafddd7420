#include "tools/lab/reference.h"

#include <libxml/xpath.h>
#include <libxml/xpathInternals.h>

#include <algorithm>

#include "common/error.h"
#include "common/output.h"
#include "common/xpath/functions.h"
#include "common/xpath/scalars.h"
#include "fragmenter/collection/documents.h"
#include "fragmenter/xml/tree_builder.h"
#include "tools/lab/reference_functions.h"

namespace fragcast {
namespace {

using xml::take;
using xml::xml_chars;
using xpath::Expr;
using xpath::Op;

std::string_view type_of(const xmlNode& node) {
  static const std::map<xmlElementType, std::string_view> kNames = {
      {XML_DOCUMENT_NODE, "document"},   {XML_ELEMENT_NODE, "element"},
      {XML_ATTRIBUTE_NODE, "attribute"}, {XML_TEXT_NODE, "text"},
      {XML_COMMENT_NODE, "comment"},     {XML_PI_NODE, "processing-instruction"}};
  return kNames.at(node.type);
}

void put_member(std::string_view key, std::string_view value, char after, Output& out) {
  out.put('"');
  out.put(key);
  out.put("\":\"");
  out.put_json(value);
  out.put('"');
  out.put(after);
}

void ignore_error(void* /*context*/, xml::ErrorPointer /*error*/) {}

/// libxml2 would print a number with an exponent, and with too few digits.
std::string string_of(xmlXPathObject& value) {
  return value.type == XPATH_NUMBER ? xpath::to_string(value.floatval) : take(xmlXPathCastToString(&value));
}

std::shared_ptr<xmlXPathObject> evaluate(const std::string& query, xmlNode* node, xmlXPathContext& context) {
  context.node = node;
  context.contextSize = context.proximityPosition = 1;
  const auto earlier_operations = context.opCount;
  context.opCount = 0;
  std::shared_ptr<xmlXPathObject> result(xmlXPathEval(xml_chars(for_libxml2(query).c_str()), &context),
                                         xmlXPathFreeObject);
  context.opCount += earlier_operations;
  if (context.opLimit != 0 && context.opCount >= context.opLimit) throw Reference::TooHard();
  if (!result) throw Error(Failure::usage, "it refuses the query");
  return result;
}

bool has_number(const std::vector<Expr>& operands, std::size_t among) {
  return std::any_of(operands.begin(), operands.begin() + static_cast<long>(std::min(among, operands.size())),
                     [](const Expr& operand) { return operand.type == xpath::Type::number; });
}

bool prints_number(const Expr& expr) {
  using xpath::Function;
  const bool takes_strings = (expr.function >= Function::string && expr.function <= Function::translate) ||
                             xpath::is_on_strings(expr.function);
  return expr.op == Op::call && takes_strings &&
         has_number(expr.operands, expr.function == Function::substring ? 1 : SIZE_MAX);
}

bool reads_number(const Expr& expr) {
  using xpath::Function;
  if (expr.op == Op::call)
    return (expr.function >= Function::number && expr.function <= Function::round) ||
           expr.function == Function::substring;
  if (expr.op != Op::compare) return expr.op >= Op::add && expr.op <= Op::negate;
  return expr.comparison > xpath::Comparison::not_equal || has_number(expr.operands, SIZE_MAX);
}

}  // namespace

class Reference::Document {
 public:
  Document(const DocumentFile& file, const ReadOptions& options) : name_(file.name) {
    read_xml(file.path, options, builder_);
    tree_ = builder_.finish();
  }

  [[nodiscard]] bool has_odd_number() const { return builder_.has_odd_number(); }

  void for_each_result(const std::string& query, const xpath::ParseOptions& syntax, const Visit& visit,
                       std::uint64_t most_operations) const {
    const xml::ErrorRoute quiet(ignore_error, nullptr);
    const std::shared_ptr<xmlXPathContext> context = context_for(syntax);
    context->opLimit = most_operations;
    const std::shared_ptr<xmlXPathObject> result =
        evaluate(query, reinterpret_cast<xmlNode*>(tree_), *context);
    if (result->type != XPATH_NODESET) {
      const char* const type = result->type == XPATH_NUMBER    ? "number"
                               : result->type == XPATH_BOOLEAN ? "boolean"
                                                               : "string";
      return visit({name_, "", type, string_of(*result)});
    }
    std::vector<std::pair<Label, xmlNode*>> nodes;
    for (int at = 0; at < xmlXPathNodeSetGetLength(result->nodesetval); ++at) {
      xmlNode* const node = result->nodesetval->nodeTab[at];
      if (node->type == XML_NAMESPACE_DECL) throw Error(Failure::usage, "its namespace nodes have no labels");
      nodes.emplace_back(xml::TreeBuilder::label_of(node), node);
    }
    std::sort(nodes.begin(), nodes.end());
    for (const auto& [label, node] : nodes) {
      std::string value = syntax.fields.empty() ? take(xmlXPathCastNodeToString(node)) : "";
      for (const xpath::Field& field : syntax.fields)
        value += string_of(*evaluate(field.xpath, node, *context)) + kEndOfField;
      visit({name_, to_string(label), type_of(*node), std::move(value)});
    }
  }

 private:
  [[nodiscard]] std::shared_ptr<xmlXPathContext> context_for(const xpath::ParseOptions& syntax) const {
    std::shared_ptr<xmlXPathContext> context(xmlXPathNewContext(tree_), xmlXPathFreeContext);
    if (!context) throw std::bad_alloc();
    register_functions(*context);
    for (const auto& [prefix, uri] : syntax.namespaces) {
      xmlXPathRegisterNs(context.get(), xml_chars(prefix.c_str()), xml_chars(uri.c_str()));
    }
    for (const auto& [name, value] : syntax.variables) {
      xmlXPathRegisterVariable(context.get(), xml_chars(name.c_str()), xmlXPathNewCString(value.c_str()));
    }
    return context;
  }

  std::string name_;
  xml::TreeBuilder builder_;
  xmlDoc* tree_ = nullptr;
};

Reference::Reference(const std::vector<std::string>& inputs, const PackOptions& options)
    : is_collection_(is_collection(inputs)), has_synonyms_(!options.synonyms_file.empty()) {
  ReadOptions read = options.read;
  read.warn = [](const std::string& /*message*/) {};  // the packer tells of the same things
  for (const DocumentFile& file : list_documents(inputs)) {
    try {
      documents_.push_back(std::make_unique<Document>(file, read));
      has_odd_number_ = has_odd_number_ || documents_.back()->has_odd_number();
    } catch (const Error& error) {
      if (!options.skip_bad || error.failure() != Failure::input) throw;
    }
  }
}

Reference::~Reference() = default;

void Reference::for_each_result(const std::string& query, const xpath::ParseOptions& syntax,
                                const Visit& visit, std::uint64_t most_operations) const {
  for (const auto& document : documents_) document->for_each_result(query, syntax, visit, most_operations);
}

std::string Reference::answer(const std::string& query, const xpath::ParseOptions& syntax) const {
  std::string rows;
  Output out([&](std::string_view text) { rows += text; });
  for_each_result(query, syntax, [&](const Result& result) {
    out.put('{');
    if (is_collection_) put_member("document", result.document, ',', out);
    if (!result.label.empty()) put_member("label", result.label, ',', out);
    put_member("type", result.type, ',', out);
    put_member("value", result.value, '}', out);
    out.put('\n');
  });
  out.flush();
  return rows;
}

std::string Reference::doubt(const xpath::Query& query) const {
  bool prints = false;
  bool reads = false;
  bool is_odd = has_odd_number_;
  std::vector<xpath::Axis> axes;
  xpath::for_each_expr(query.root, [&](const Expr& expr) {
    prints = prints || prints_number(expr);
    reads = reads || reads_number(expr);
    is_odd = is_odd || (expr.op == Op::string && xml::is_odd_number(expr.text));
    for (const xpath::Step& step : expr.steps) axes.push_back(step.axis);
  });
  const auto uses = [&](xpath::Axis axis) { return std::ranges::count(axes, axis) > 0; };
  if (has_synonyms_) return "it knows no synonyms";
  if (reads && is_odd) return "it reads values such as 1e3 as numbers";
  if (prints) return "it turns numbers into strings in its own way";
  if (uses(xpath::Axis::namespaces)) return "it has its own namespace axis";
  if (uses(xpath::Axis::attribute) && (uses(xpath::Axis::following) || uses(xpath::Axis::preceding))) {
    return "it misplaces what follows or precedes an attribute";
  }
  return {};
}

}  // namespace fragcast
