#pragma once

#include <cstddef>
#include <cstdint>
#include <memory_resource>
#include <vector>

#include "client/catalog/grouping.h"

namespace fragcast {

/// Each path is a group of its own, numbered by its tsid.
class ExactGrouping final : public Grouping {
 public:
  ExactGrouping(std::size_t paths, xpath::Symbol document, std::pmr::memory_resource* memory);

  void keep_names() override { names_.resize(kinds_.size()); }
  Group add(const TablePath& path, xpath::Symbol symbol) override;
  void add_kind(Group group, Kind kind) override { kinds_[group] = kind; }
  void finish() override;

  Found find(const TablePath& path, xpath::Symbols& symbols) const override;
  Group find_by_name(const TablePath& path, xpath::Symbols& symbols) const override;

  void list_kinds(std::size_t group, KindSet& kinds) const override { kinds.set(kinds_[group]); }
  [[nodiscard]] std::size_t kind_of(std::size_t group) const override { return kinds_[group]; }

 private:
  [[nodiscard]] Group group_of(const TablePath& path) const;

  std::pmr::vector<Kind> kinds_;
  std::pmr::vector<std::uint64_t> names_;  // if kept: a hash of each group's parent, type and name
  std::pmr::vector<Group> by_name_;
};

}  // namespace fragcast
