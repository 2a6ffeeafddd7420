#include "client/output/xml_writer.h"

#include <algorithm>
#include <utility>

namespace fragcast {
namespace {

constexpr std::string_view kSchemaInstance = "http://www.w3.org/2001/XMLSchema-instance";
constexpr std::size_t kLongestType = 1024;

/// The innermost binding of the prefix, if there is one.
template <typename Binding>
const Binding* find_binding(const std::pmr::vector<Binding>& bindings, std::string_view prefix) {
  const auto found = std::find_if(bindings.rbegin(), bindings.rend(),
                                  [&](const Binding& each) { return each.prefix == prefix; });
  return found == bindings.rend() ? nullptr : &*found;
}

}  // namespace

XmlWriter::XmlWriter(Output& out, std::pmr::memory_resource* memory)
    : out_(out),
      open_(memory),
      end_tags_(memory),
      bindings_(memory),
      inherited_(memory),
      own_uri_(memory),
      type_(memory) {}

void XmlWriter::replace_inherited(std::span<const ResultNode> declarations) {
  inherited_.clear();
  const auto memory = inherited_.get_allocator();
  for (const ResultNode& each : declarations) {
    inherited_.push_back(
        {each.depth, std::pmr::string(each.name.qualified, memory), std::pmr::string(each.value, memory)});
  }
}

void XmlWriter::node(const ResultNode& node) {
  if (leaf_ != NodeType::text) end_leaf();
  if (node.type == NodeType::document) return;
  if (is_in_tag(node.type)) return start_in_tag(node);
  close_elements(node.depth);
  if (is_in_start_tag_) end_start_tag();
  if (open_.empty() && std::exchange(has_top_level_node_, true)) out_.put('\n');
  if (node.type == NodeType::text) return out_.put_xml_text(node.value);
  node.type == NodeType::element ? start_element(node) : start_aside(node);
}

[[gnu::always_inline]] inline void XmlWriter::start_element(const ResultNode& node) {
  const std::string_view name = node.name.qualified;
  *open_.extend(1) = {static_cast<std::uint32_t>(end_tags_.size()), static_cast<std::uint32_t>(node.depth)};
  char* const tag = end_tags_.extend(name.size() + 3);
  tag[0] = '<';
  tag[1] = '/';
  tag[name.size() + 2] = '>';
  copy_bytes(tag + 2, name);
  out_.put('<');
  out_.put(name);
  is_in_start_tag_ = true;
  must_check_own_prefix_ = !node.name.uri.empty() || !bindings_.empty();
  if (must_check_own_prefix_) own_uri_ = node.name.uri;
}

/// A comment or an instruction.
void XmlWriter::start_aside(const ResultNode& node) {
  out_.put(node.type == NodeType::comment ? "<!--" : "<?");
  if (node.type == NodeType::instruction) {
    out_.put(node.name.qualified);
    if (!node.value.empty()) out_.put(' ');
  }
  leaf_ = node.type;
  put_value(node.value);
}

void XmlWriter::start_in_tag(const ResultNode& node) {
  const bool is_declaration = node.type == NodeType::declaration;
  if (is_in_start_tag_) {
    if (is_declaration) {
      bind(node.name.qualified);
    } else {
      declare_own_prefix();
      if (!node.name.uri.empty()) require(node.name.prefix(), node.name.uri);
      is_in_type_ = !inherited_.empty() && node.name.uri == kSchemaInstance && node.name.local() == "type";
    }
    out_.put(' ');
  }
  if (is_declaration) out_.put(node.name.qualified.empty() ? "xmlns" : "xmlns:");
  out_.put(node.name.qualified);
  out_.put("=\"");
  leaf_ = node.type;
  put_value(node.value);
}

void XmlWriter::put_value(std::string_view value) {
  if (leaf_ == NodeType::text) return out_.put_xml_text(value);
  if (!is_in_tag(leaf_)) return out_.put(value);
  out_.put_xml_attribute(value);
  if (is_in_type_) type_ += value.substr(0, kLongestType - type_.size());
  if (leaf_ == NodeType::declaration && is_in_start_tag_) bindings_.back().uri += value;
}

void XmlWriter::end_leaf() {
  const NodeType leaf = std::exchange(leaf_, NodeType::text);
  out_.put(is_in_tag(leaf) ? "\"" : leaf == NodeType::comment ? "-->" : "?>");
  if (std::exchange(is_in_type_, false)) declare_type_prefix();
}

void XmlWriter::end_start_tag() {
  if (must_check_own_prefix_) declare_own_prefix();
  out_.put('>');
  is_in_start_tag_ = false;
}

/// Those that are not above a node of this depth.
[[gnu::always_inline]] inline void XmlWriter::close_elements(std::size_t depth) {
  for (; !open_.empty() && open_.back().depth >= depth; open_.resize(open_.size() - 1)) {
    is_in_start_tag_ ? end_empty_tag() : out_.put(latest_end_tag());
    end_tags_.resize(open_.back().end_tag_at);
    if (!bindings_.empty()) unbind();
  }
}

void XmlWriter::end_empty_tag() {
  if (must_check_own_prefix_) declare_own_prefix();
  out_.put('/');
  end_start_tag();
}

/// What the innermost open element has bound.
void XmlWriter::unbind() {
  while (!bindings_.empty() && bindings_.back().depth >= open_.back().depth) bindings_.pop_back();
}

/// After the element's own declarations, which may have done it.
void XmlWriter::declare_own_prefix() {
  if (!std::exchange(must_check_own_prefix_, false)) return;
  const Name name{latest_end_tag().substr(2)};
  require(name.prefix(), own_uri_);
}

/// A type without a prefix is in the default namespace.
void XmlWriter::declare_type_prefix() {
  type_.erase(0, type_.find_first_not_of(" \t\r\n"));
  const std::string_view prefix = Name{type_}.prefix();
  const Binding* outer = find_binding(inherited_, prefix);
  if (outer != nullptr && find_binding(bindings_, prefix) == nullptr) require(prefix, outer->uri);
  type_.clear();
}

void XmlWriter::require(std::string_view prefix, std::string_view uri) {
  const Binding* found = find_binding(bindings_, prefix);
  if (prefix == "xml" || (found == nullptr ? uri.empty() : found->uri == uri)) return;
  bind(prefix);
  bindings_.back().uri = uri;
  out_.put(prefix.empty() ? " xmlns" : " xmlns:");
  out_.put(prefix);
  out_.put("=\"");
  out_.put_xml_attribute(uri);
  out_.put('"');
}

void XmlWriter::bind(std::string_view prefix) {
  const auto memory = bindings_.get_allocator();
  bindings_.push_back({open_.back().depth, std::pmr::string(prefix, memory), std::pmr::string(memory)});
}

void XmlWriter::end() {
  if (leaf_ != NodeType::text) end_leaf();
  close_elements(0);
  has_top_level_node_ = false;
}

void XmlWriter::reset() {
  open_.resize(0);
  end_tags_.resize(0);
  bindings_.clear();
  type_.clear();
  leaf_ = NodeType::text;
  is_in_type_ = is_in_start_tag_ = must_check_own_prefix_ = has_top_level_node_ = false;
}

}  // namespace fragcast
