#pragma once

#include <cstdint>
#include <memory_resource>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "client/memory/array.h"
#include "client/output/results.h"
#include "common/output.h"

namespace fragcast {

/// Serializes one result after another. An element keeps its own declarations, and a prefix that it
/// inherits is declared where it is first used, so nothing has to be known ahead. The value of an
/// xsi:type counts as a use.
class XmlWriter {
 public:
  /// The output must outlive it.
  XmlWriter(Output& out, std::pmr::memory_resource* memory);

  /// Before a result: the declarations of its ancestors, outermost first, which an xsi:type may refer to.
  void inherit(std::span<const ResultNode> declarations) {
    if (!inherited_.empty() || !declarations.empty()) replace_inherited(declarations);
  }
  void node(const ResultNode& node);
  void more(std::string_view value) { put_value(value); }
  /// Closes all that is open.
  void end();
  /// Forgets all that is open.
  void reset();

 private:
  struct Element {
    std::uint32_t end_tag_at;
    std::uint32_t depth;
  };
  struct Binding {
    std::size_t depth;
    std::pmr::string prefix;
    std::pmr::string uri;
  };

  void replace_inherited(std::span<const ResultNode> declarations);
  void start_element(const ResultNode& node);
  void start_aside(const ResultNode& node);
  void start_in_tag(const ResultNode& node);
  void put_value(std::string_view value);
  void end_leaf();
  void end_start_tag();
  void end_empty_tag();
  [[nodiscard]] std::string_view latest_end_tag() const {
    return {end_tags_.data() + open_.back().end_tag_at, end_tags_.size() - open_.back().end_tag_at};
  }
  void close_elements(std::size_t depth);
  void declare_own_prefix();
  void declare_type_prefix();
  void require(std::string_view prefix, std::string_view uri);
  void bind(std::string_view prefix);
  void unbind();

  Output& out_;
  Array<Element> open_;
  Array<char> end_tags_;  // of the open elements
  std::pmr::vector<Binding> bindings_;
  std::pmr::vector<Binding> inherited_;
  std::pmr::string own_uri_;
  std::pmr::string type_;           // the start of the value of an xsi:type
  NodeType leaf_ = NodeType::text;  // of the leaf whose value may go on; text needs no ending
  bool is_in_type_ = false;
  bool is_in_start_tag_ = false;
  bool must_check_own_prefix_ = false;
  bool has_top_level_node_ = false;
};

}  // namespace fragcast
