#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

namespace fragcast {

/// The numbers are part of the wire format.
enum class NodeType : std::uint8_t {
  document,  ///< Its value is the document's name.
  element,
  attribute,
  id_attribute,  ///< `xml:id`, or declared as ID in the DTD.
  declaration,   ///< `xmlns:p="uri"`: the name is the prefix, empty for the default; the value is the URI.
  text,
  comment,
  instruction,  ///< The name is the target.
};
inline constexpr unsigned kNodeTypes = 8;

constexpr bool is_attribute(NodeType type) {
  return type == NodeType::attribute || type == NodeType::id_attribute;
}

/// Written inside its element's start tag, and so not one of its children.
constexpr bool is_in_tag(NodeType type) { return is_attribute(type) || type == NodeType::declaration; }

constexpr bool has_children(NodeType type) { return type == NodeType::document || type == NodeType::element; }

/// Elements nest at most this deep.
inline constexpr std::size_t kMaxDepth = 4096;

inline constexpr std::string_view kXmlNamespace = "http://www.w3.org/XML/1998/namespace";

/// A node's name as written, with its namespace. Borrows its bytes.
struct Name {
  std::string_view qualified;
  std::string_view uri;
  /// The other local names that a query may call it by, separated by spaces.
  std::string_view synonyms;

  [[nodiscard]] std::string_view local() const { return qualified.substr(qualified.find(':') + 1); }
  [[nodiscard]] std::string_view prefix() const {
    const std::size_t colon = qualified.find(':');
    return colon == std::string_view::npos ? std::string_view{} : qualified.substr(0, colon);
  }
};

}  // namespace fragcast
