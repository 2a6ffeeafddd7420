#include "common/format/content_hash.h"

#include <sodium.h>

#include <initializer_list>
#include <utility>

#include "common/error.h"
#include "common/format/fragments.h"

namespace fragcast {
namespace {

/// A data body, divided around the positions of its first record.
struct BodyParts {
  std::string_view tables;      ///< The paths and the sizes of their columns.
  std::uint64_t moves_size;     ///< Without the positions.
  std::string_view move_start;  ///< The first move, up to them.
  std::size_t depth;
  std::string_view positions;
  std::string_view rest;
};

std::string_view between(const ByteReader& from, const ByteReader& to) {
  return from.rest().substr(0, from.rest().size() - to.rest().size());
}

/// Passes one entry of a path table. Gives its distance from its parent, and whether it is an element.
std::pair<std::uint64_t, bool> pass_entry(ByteReader& entries) {
  const std::uint64_t distance = entries.varint();
  entries.varint();
  const unsigned flags = entries.byte();
  entries.string();
  if ((flags & path_format::kHasUri) != 0) entries.varint();
  if ((flags & path_format::kHasSynonyms) != 0) entries.varint();
  return {distance, static_cast<NodeType>(flags & path_format::kTypeBits) == NodeType::element};
}

// A PathTable would need memory. None is needed here, since a table starts with the first record's
// ancestors, each the parent of the next: that record's depth follows from its entry's number.
BodyParts divide(std::string_view body) {
  using namespace move_format;
  const ByteReader start(body);
  ByteReader in = start;
  in.string();
  const std::uint64_t count = in.varint();
  ByteReader entries(in.string());
  std::uint64_t chain = 0;
  for (std::uint64_t entry = 0; entry < count; ++entry) {
    const auto [distance, is_element] = pass_entry(entries);
    if (chain == entry && distance == (entry == 0 ? 0 : 1)) ++chain;
    if (!is_element) in.varint();
  }
  BodyParts parts{between(start, in)};
  const std::uint64_t moves_size = in.varint();

  const ByteReader move = in;
  const unsigned code = in.byte();
  const std::uint64_t head = in.varint();
  if (code != 0 || head >> kFlagBits >= chain || in.varint() != 0) {
    throw_malformed("a body does not start with a whole label");
  }
  parts.move_start = between(move, in);
  parts.depth = static_cast<std::size_t>(head >> kFlagBits) + ((head & kIsPiece) != 0 ? 2 : 1);
  if (parts.depth > kMaxLabelDepth) throw_malformed("a label is too deep");

  const ByteReader label = in;
  for (std::size_t level = 0; level < parts.depth; ++level) read_position(in);
  parts.positions = between(label, in);
  if (moves_size < between(move, in).size()) throw_malformed("a length reaches past the end");
  parts.moves_size = moves_size - parts.positions.size();
  parts.rest = in.rest();
  return parts;
}

ContentHash hash_of(Family family, std::initializer_list<std::string_view> parts) {
  // Until it is started, libsodium does not use the processor's vector instructions.
  static const bool is_started = sodium_init() >= 0;
  if (!is_started) throw Error(Failure::system, "cannot start libsodium");
  ContentHash hash{};
  crypto_generichash_state state;
  crypto_generichash_init(&state, nullptr, 0, hash.size());
  const auto letter = static_cast<unsigned char>(family);
  crypto_generichash_update(&state, &letter, 1);
  for (const std::string_view part : parts) {
    crypto_generichash_update(&state, reinterpret_cast<const unsigned char*>(part.data()), part.size());
  }
  crypto_generichash_final(&state, hash.data(), hash.size());
  return hash;
}

}  // namespace

ContentHash content_hash(Family family, std::string_view body) {
  if (family != Family::data) return hash_of(family, {body});
  const BodyParts parts = divide(body);
  std::string moves_size;
  put_varint(moves_size, parts.moves_size);
  return hash_of(family, {parts.tables, moves_size, parts.move_start, parts.rest});
}

void first_label(std::string_view body, Label& label) {
  label.truncate(0);
  for (ByteReader in(divide(body).positions); !in.empty();) label.push(read_position(in));
}

void rebase_body(std::pmr::string& body, LabelView begin) {
  const BodyParts parts = divide(body);
  if (begin.depth() != parts.depth) throw_malformed("a body does not fit the label that it should start at");
  std::pmr::string positions(body.get_allocator());
  for (const Position position : begin) put_varint(positions, fold_position(position));
  std::pmr::string middle(body.get_allocator());
  put_varint(middle, parts.moves_size + positions.size());
  middle.append(parts.move_start).append(positions);

  const std::size_t size = parts.tables.size() + middle.size() + parts.rest.size();
  if (size <= body.capacity()) {
    body.replace(parts.tables.size(), body.size() - parts.tables.size() - parts.rest.size(), middle);
    return;
  }
  // Growing in place would double the capacity, which counts against the cap.
  std::pmr::string moved(size, '\0', body.get_allocator());
  char* at = moved.data();
  for (const std::string_view part : {parts.tables, std::string_view(middle), parts.rest}) {
    at += part.copy(at, part.size());
  }
  body.swap(moved);
}

}  // namespace fragcast
