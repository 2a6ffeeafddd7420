#include "fragmenter/xml/tree_builder.h"

#include <libxml/xpath.h>

#include <cmath>
#include <new>

#include "common/xpath/scalars.h"

namespace fragcast::xml {
namespace {

template <typename T>
T* made(T* thing) {
  if (thing == nullptr) throw std::bad_alloc();
  return thing;
}

const xmlChar* chars_or_null(const std::string& text) {
  return text.empty() ? nullptr : xml_chars(text.c_str());
}

}  // namespace

bool is_odd_number(const std::string& text) {
  return !std::isnan(xmlXPathCastStringToNumber(xml_chars(text.c_str()))) &&
         std::isnan(xpath::to_number(text));
}

TreeBuilder::TreeBuilder()
    : document_(made(xmlNewDoc(nullptr))), parents_{{reinterpret_cast<xmlNode*>(document_.get())}} {
  document_->_private = &positions_.emplace_back(child_position(1));
}

void TreeBuilder::open(const Name& element) {
  end_leaf();
  const std::string local(element.local());
  xmlNode* const node =
      made(xmlNewDocNode(document_.get(), namespace_of(element), xml_chars(local.c_str()), nullptr));
  add_child(node);
  parents_.push_back({node});
}

void TreeBuilder::close() {
  end_leaf();
  parents_.pop_back();
}

void TreeBuilder::leaf(NodeType type, const Name& name, std::string_view value) {
  end_leaf();
  type_ = type;
  local_ = is_attribute(type) ? name.local() : name.qualified;
  namespace_ = namespace_of(name);
  value_ = value;
}

xmlDoc* TreeBuilder::finish() {
  end_leaf();
  return document_.get();
}

void TreeBuilder::end_leaf() {
  const NodeType type = std::exchange(type_, NodeType::element);
  if (type == NodeType::element) return;
  has_odd_number_ = has_odd_number_ || is_odd_number(value_);
  const xmlChar* const local = chars_or_null(local_);
  const xmlChar* const value = xml_chars(value_.c_str());
  if (type == NodeType::text) return add_child(made(xmlNewDocText(document_.get(), value)));
  if (type == NodeType::comment) return add_child(made(xmlNewDocComment(document_.get(), value)));
  if (type == NodeType::instruction) return add_child(made(xmlNewDocPI(document_.get(), local, value)));

  Parent& element = parents_.back();
  ++element.last_in_tag;
  if (type == NodeType::declaration) {
    xmlNewNs(element.node, value, local);
    return;
  }
  xmlAttr* const attribute = made(xmlNewNsProp(element.node, namespace_, local, value));
  attribute->_private = &positions_.emplace_back(element.last_in_tag);
  if (type == NodeType::id_attribute) xmlAddID(nullptr, document_.get(), value, attribute);
}

void TreeBuilder::add_child(xmlNode* node) {
  xmlAddChild(parents_.back().node, node);
  node->_private = &positions_.emplace_back(++parents_.back().last_child);
}

// An element comes before its declarations, so names point to namespaces that are no part of the tree.
xmlNs* TreeBuilder::namespace_of(const Name& name) {
  if (name.uri.empty()) return nullptr;
  auto& [key, space] = *namespaces_.try_emplace({std::string(name.prefix()), std::string(name.uri)}).first;
  space.type = XML_NAMESPACE_DECL;
  space.prefix = chars_or_null(key.first);
  space.href = chars_or_null(key.second);
  return &space;
}

Label TreeBuilder::label_of(const xmlNode* node) {
  std::vector<Position> positions;
  for (; node != nullptr; node = node->parent) positions.push_back(*static_cast<Position*>(node->_private));
  std::ranges::reverse(positions);
  return Label(LabelView(positions.data(), positions.size()));
}

}  // namespace fragcast::xml
