#pragma once

#include <cstddef>
#include <cstdint>
#include <memory_resource>

#include "common/format/manifest.h"
#include "common/xpath/outline.h"

namespace fragcast {

using Group = std::uint16_t;

/// A path in the table of a frame, whose parent has been given its group.
struct TablePath {
  const PathTable& table;
  std::size_t local = 0;
  Group parent = 0;

  [[nodiscard]] const PathTable::Entry& entry() const { return table[local]; }
  [[nodiscard]] Name name() const { return table.name(local); }
};

/// How a catalog sorts the paths of the tag structure into the groups of its outline. The document is group
/// 0, and is never asked for.
class Grouping {
 public:
  struct Found {
    Group group = 0;
    xpath::Symbol symbol = 0;
  };

  virtual ~Grouping() = default;

  [[nodiscard]] const xpath::Outline& outline() const { return outline_; }

  /// Before the first path, if find_by_name() will be called.
  virtual void keep_names() {}
  /// Takes a path of the tag structure, perhaps not for the first time.
  virtual Group add(const TablePath& path, xpath::Symbol symbol) = 0;
  virtual void add_kind(Group group, Kind kind) = 0;
  /// After the last path.
  virtual void finish() {}

  /// For a path of a data frame. Both throw Failure::input if the tag structure lacks it.
  virtual Found find(const TablePath& path, xpath::Symbols& symbols) const = 0;
  /// For a path of a view, whose tsid means nothing.
  virtual Group find_by_name(const TablePath& path, xpath::Symbols& symbols) const = 0;

  /// Adds the kinds that hold the group's paths.
  virtual void list_kinds(std::size_t group, KindSet& kinds) const = 0;
  /// The one kind that holds the group, or kMaxKinds if that is not known.
  [[nodiscard]] virtual std::size_t kind_of(std::size_t group) const = 0;

 protected:
  explicit Grouping(std::pmr::memory_resource* memory) : outline_(memory) {}
  xpath::Outline& open_outline() { return outline_; }

 private:
  xpath::Outline outline_;
};

}  // namespace fragcast
