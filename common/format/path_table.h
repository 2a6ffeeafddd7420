#pragma once

// The part of the tag structure that one frame uses. Every frame carries its own, so a client needs no
// names and no table that grows with the document in order to read it.

#include <cstdint>
#include <memory_resource>
#include <string>
#include <string_view>
#include <vector>

#include "common/bytes.h"
#include "common/format/node.h"

namespace fragcast {

/// Names one path of the tag structure. A parent's tsid is less than its children's.
using Tsid = std::uint32_t;
inline constexpr std::uint32_t kNoPath = 0xffffffff;

struct Path {
  std::uint32_t parent = kNoPath;  ///< In the numbering of the source that gave this path.
  Tsid tsid = 0;
  NodeType type = NodeType::document;
  Name name;
};

/// The flags of an entry.
namespace path_format {
inline constexpr unsigned kTypeBits = 0x07;
inline constexpr unsigned kHasUri = 0x08;
inline constexpr unsigned kHasSynonyms = 0x10;
}  // namespace path_format

/// Paths by number: the whole tag structure, or one frame's table.
class PathSource {
 public:
  virtual ~PathSource() = default;
  [[nodiscard]] virtual Path path(std::uint32_t number) const = 0;
};

/// Collects paths of one source, each with its ancestors, and numbers them anew from 0.
class PathTableWriter {
 public:
  explicit PathTableWriter(std::pmr::memory_resource* memory = std::pmr::get_default_resource());

  /// The path's number in this table.
  std::uint32_t add(const PathSource& source, std::uint32_t number) {
    const Slot& slot = slots_[find(number)];
    return slot.number == number ? slot.local : add_new(source, number);
  }

  [[nodiscard]] std::size_t count() const { return types_.size(); }
  [[nodiscard]] NodeType type(std::uint32_t local) const { return types_[local]; }
  /// The encoded size, plus what a reader spends on the entries.
  [[nodiscard]] std::size_t weight() const;

  void write(std::pmr::string& out) const;
  void clear();

 private:
  struct Slot {
    std::uint32_t number = kNoPath;
    std::uint32_t local = 0;
  };

  [[nodiscard]] std::size_t find(std::uint32_t number) const {
    const std::size_t mask = slots_.size() - 1;
    std::size_t at = (number * 0x9e3779b1U >> 12U) & mask;
    while (slots_[at].number != number && slots_[at].number != kNoPath) at = (at + 1) & mask;
    return at;
  }
  std::uint32_t add_new(const PathSource& source, std::uint32_t number);
  void append(const Path& path, std::uint32_t parent);
  void remember(std::uint32_t number, std::uint32_t local);
  std::size_t share(std::string_view text);

  std::pmr::vector<Slot> slots_;
  std::pmr::vector<NodeType> types_;
  std::pmr::string shared_;
  std::pmr::string entries_;
  Tsid last_tsid_ = 0;
};

/// A table as read from a frame. Borrows the frame's bytes.
class PathTable final : public PathSource {
 public:
  static constexpr std::uint16_t kNoParent = 0xffff;

  struct Entry {
    std::uint32_t name_at;
    Tsid tsid;
    std::uint16_t parent;
    std::uint16_t depth;  ///< Of its nodes' labels: 1 for the document.
    NodeType type;
  };

  PathTable(ByteReader& in, std::pmr::memory_resource* memory);

  [[nodiscard]] std::size_t size() const { return entries_.size(); }
  [[nodiscard]] const Entry& operator[](std::size_t local) const { return entries_[local]; }
  [[nodiscard]] std::string_view qualified_name(std::size_t local) const {
    return ByteReader(bytes_.substr(entries_[local].name_at + 1)).string();
  }
  [[nodiscard]] Name name(std::size_t local) const;
  [[nodiscard]] Path path(std::uint32_t number) const override;

 private:
  Name read_name(ByteReader& in) const;

  std::string_view shared_;
  std::string_view bytes_;
  std::pmr::vector<Entry> entries_;
};

}  // namespace fragcast
