#pragma once

// What a query and a view's definition read of one version, by its tag structure.

#include <cstdint>
#include <functional>
#include <memory_resource>
#include <span>
#include <vector>

#include "client/catalog/catalog.h"
#include "client/views/view_file.h"
#include "common/format/compression.h"
#include "common/xpath/analysis.h"

namespace fragcast::views {

/// Visits the frames of the tag structure.
void for_each_part(const StoredManifest& manifest, Decompressor& decompressor,
                   std::pmr::memory_resource* memory,
                   const std::function<void(const StructureReader&)>& visit);

/// The paths that some queries read.
class Reading {
 public:
  /// All that is borrowed must outlive it. `cap` decides how finely paths are told apart.
  Reading(std::span<const xpath::Query> queries, xpath::Reduction content, const StoredManifest& manifest,
          std::size_t cap, Decompressor& decompressor, std::pmr::memory_resource* memory);

  /// If two are equal, so are the answers. Other caps may sum other paths, and then only differ needlessly.
  [[nodiscard]] std::uint64_t digest() const { return catalog_.digest_for(roles_); }

  /// Whether an xsi:type may lie within a result. Then all declarations of the ancestors are read.
  [[nodiscard]] bool has_schema_types() const;

  /// What is left for the broadcast beside a view.
  struct Rest {
    KindSet kinds;
    std::uint64_t bytes = 0;  ///< Of those kinds, as sent.
    bool overlaps = false;    ///< The view has all that is needed of some path, besides the documents'.
  };
  /// `whole` is the reading of a definition that has every node of its paths, or null. If the view
  /// `holds_results`, only what predicates read is left.
  Rest rest_beside(Reading* whole, bool holds_results);

 private:
  const StoredManifest& manifest_;
  Decompressor& decompressor_;
  std::pmr::memory_resource* memory_;
  Catalog catalog_;
  std::pmr::vector<std::uint8_t> roles_;
};

}  // namespace fragcast::views
