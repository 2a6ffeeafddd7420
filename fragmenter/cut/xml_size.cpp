#include "fragmenter/cut/xml_size.h"

#include <array>
#include <cstdint>
#include <cstring>

#include "common/text.h"

namespace fragcast {
namespace {

using Block = unsigned char __attribute__((vector_size(16)));

constexpr std::uint8_t escaped_size(NodeType type, char c) {
  const bool in_tag = is_in_tag(type);
  if (!in_tag && type != NodeType::text) return 1;
  switch (c) {
    case '&':
    case '\r':
      return sizeof "&amp;" - 1;
    case '<':
    case '>':
      return sizeof "&lt;" - 1;
    case '"':
      return in_tag ? sizeof "&quot;" - 1 : 1;
    case '\n':
    case '\t':
      return in_tag ? sizeof "&#10;" - 1 : 1;
    default:
      return 1;
  }
}

using Sizes = std::array<std::uint8_t, 256>;

/// By type and byte.
constexpr auto kSizes = [] {
  std::array<Sizes, kNodeTypes> sizes{};
  for (unsigned type = 0; type < kNodeTypes; ++type) {
    for (unsigned byte = 0; byte < sizes[type].size(); ++byte) {
      sizes[type][byte] = escaped_size(static_cast<NodeType>(type), static_cast<char>(byte));
    }
  }
  return sizes;
}();

/// For a text of at least one block.
bool has_text_escapes(std::string_view value) {
  const auto special_at = [&](std::size_t at) {
    Block block;
    std::memcpy(&block, value.data() + at, sizeof block);
    return (block == '&') | (block == '<') | (block == '>') | (block == '\r');
  };
  auto found = special_at(value.size() - sizeof(Block));
  for (std::size_t at = 0; at + sizeof(Block) < value.size(); at += sizeof(Block)) found |= special_at(at);
  std::array<std::uint64_t, 2> halves{};
  std::memcpy(halves.data(), &found, sizeof found);
  return (halves[0] | halves[1]) != 0;
}

}  // namespace

std::size_t markup_size(NodeType type, const Name& name) {
  const std::size_t length = name.qualified.size();
  switch (type) {
    case NodeType::element:
      return 2 * length + sizeof "<></>" - 1;
    case NodeType::attribute:
    case NodeType::id_attribute:
      return length + sizeof R"( ="")" - 1;
    case NodeType::declaration:
      return length + sizeof R"( xmlns:="")" - 1;
    case NodeType::comment:
      return sizeof "<!---->" - 1;
    case NodeType::instruction:
      return length + sizeof "<? ?>" - 1;
    default:
      return 0;
  }
}

std::size_t escaped_size(NodeType type, std::string_view value) {
  if (type == NodeType::document) return 0;
  if (type == NodeType::text && value.size() >= sizeof(Block) && !has_text_escapes(value))
    return value.size();
  const Sizes& sizes = kSizes[static_cast<unsigned>(type)];
  std::size_t size = 0;
  for (const char c : value) size += sizes[static_cast<unsigned char>(c)];
  return size;
}

std::string_view whole_characters(std::string_view value, std::size_t most) {
  while (most > 0 && most < value.size() && !starts_character(value[most])) --most;
  return value.substr(0, most);
}

std::string_view fitting_start(NodeType type, std::string_view value, std::size_t most) {
  std::size_t fitting = 0;
  for (std::size_t size = 0; fitting < value.size(); ++fitting) {
    size += escaped_size(type, value[fitting]);
    if (size > most) break;
  }
  const std::string_view start = whole_characters(value, fitting);
  return start.empty() ? character_at(value, 0) : start;
}

}  // namespace fragcast
