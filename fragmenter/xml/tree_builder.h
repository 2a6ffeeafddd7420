#pragma once

#include <libxml/tree.h>

#include <deque>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "common/format/label.h"
#include "fragmenter/xml/libxml.h"
#include "fragmenter/xml/reader.h"

namespace fragcast::xml {

/// Builds libxml2's tree of one document, and owns it. Each node knows its label.
class TreeBuilder final : public XmlHandler {
 public:
  TreeBuilder();
  TreeBuilder(const TreeBuilder&) = delete;
  TreeBuilder& operator=(const TreeBuilder&) = delete;

  void open(const Name& element) override;
  void close() override;
  void leaf(NodeType type, const Name& name, std::string_view value) override;
  void more(std::string_view value) override { value_ += value; }

  /// Call it once the document has been read.
  xmlDoc* finish();
  /// Whether libxml2 takes one of the values for a number where XPath 1.0 does not.
  [[nodiscard]] bool has_odd_number() const { return has_odd_number_; }

  /// Of any node of such a tree but a namespace node.
  static Label label_of(const xmlNode* node);

 private:
  struct Parent {
    xmlNode* node;
    Position last_in_tag = 0;
    Position last_child = kChildBase;
  };

  void end_leaf();
  void add_child(xmlNode* node);
  xmlNs* namespace_of(const Name& name);

  std::map<std::pair<std::string, std::string>, xmlNs> namespaces_;  ///< By prefix and URI.
  std::deque<Position> positions_;
  Owned<xmlDoc> document_;
  std::vector<Parent> parents_;
  bool has_odd_number_ = false;

  NodeType type_ = NodeType::element;  ///< Of the leaf whose value is being read, if any.
  std::string local_;
  xmlNs* namespace_ = nullptr;
  std::string value_;
};

/// Such as 1e3.
bool is_odd_number(const std::string& text);

}  // namespace fragcast::xml
