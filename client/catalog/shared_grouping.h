#pragma once

#include <cstddef>
#include <cstdint>
#include <memory_resource>
#include <optional>
#include <vector>

#include "client/catalog/grouping.h"

namespace fragcast {

/// For a tag structure that is too large to keep. Siblings that no node test tells apart share a group, and
/// if those are still too many, the later ones all go into the outline's rest. That costs traffic and makes
/// scopes larger, but never changes an answer.
class SharedGrouping final : public Grouping {
 public:
  SharedGrouping(std::size_t most_groups, xpath::Symbol document, std::pmr::memory_resource* memory);

  Group add(const TablePath& path, xpath::Symbol symbol) override;
  void add_kind(Group group, Kind kind) override { kinds_[group].set(kind); }

  Found find(const TablePath& path, xpath::Symbols& symbols) const override;
  Group find_by_name(const TablePath& path, xpath::Symbols& symbols) const override {
    return find(path, symbols).group;
  }

  void list_kinds(std::size_t group, KindSet& kinds) const override { kinds |= kinds_[group]; }
  [[nodiscard]] std::size_t kind_of(std::size_t /*group*/) const override { return kMaxKinds; }

 private:
  Group add_group(xpath::Outline::Group group);
  [[nodiscard]] std::optional<Group> own_group(std::uint64_t key) const;

  std::size_t most_groups_;
  std::pmr::vector<KindSet> kinds_;
  std::pmr::vector<std::uint64_t> by_key_;  // parent, symbol, type and group, sorted
};

}  // namespace fragcast
