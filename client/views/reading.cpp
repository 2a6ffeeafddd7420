#include "client/views/reading.h"

#include <algorithm>

#include "common/xpath/group_sets.h"

namespace fragcast::views {

using xpath::Role;

void for_each_part(const StoredManifest& manifest, Decompressor& decompressor,
                   std::pmr::memory_resource* memory,
                   const std::function<void(const StructureReader&)>& visit) {
  manifest.frames.for_each(memory, [&](const Frame& frame) {
    if (frame.topic.family != Family::digests) return;
    const std::pmr::string body = decompressor.decompress(frame.body, {}, memory);
    visit(StructureReader(body, memory));
  });
}

Reading::Reading(std::span<const xpath::Query> queries, xpath::Reduction content,
                 const StoredManifest& manifest, std::size_t cap, Decompressor& decompressor,
                 std::pmr::memory_resource* memory)
    : manifest_(manifest),
      decompressor_(decompressor),
      memory_(memory),
      catalog_(manifest.head, queries, true, cap, memory),
      roles_(memory) {
  for_each_part(manifest, decompressor, memory, [&](const StructureReader& part) { catalog_.add(part); });
  catalog_.finish();
  roles_.resize(catalog_.groups());
  for (std::size_t query = 0; query < queries.size(); ++query) {
    const xpath::Analysis analysis =
        xpath::analyze({&queries[query].root, nullptr, xpath::Term::kAll, content}, 0, catalog_.outline(),
                       catalog_.symbols(), catalog_.symbols().first_test(query), memory);
    std::transform(roles_.begin(), roles_.end(), analysis.roles.begin(), roles_.begin(), std::bit_or<>());
  }
}

bool Reading::has_schema_types() const {
  const xpath::GroupSets sets(catalog_.outline(), false, memory_);
  xpath::GroupSet members = sets.none();
  for (std::size_t group = 0; group < roles_.size(); ++group) {
    if ((roles_[group] & Role::member) != 0) members.insert(group);
  }
  return sets.passing(sets.below(members), catalog_.symbols(), xpath::Symbols::kSchemaTypeTest).has_members();
}

Reading::Rest Reading::rest_beside(Reading* whole, bool holds_results) {
  Rest rest;
  std::pmr::vector<PathTag> asked(memory_);
  std::pmr::vector<PathTag> stored(memory_);
  for_each_part(manifest_, decompressor_, memory_, [&](const StructureReader& part) {
    catalog_.classify(part.table(), roles_, asked);
    if (whole != nullptr) whole->catalog_.classify(part.table(), whole->roles_, stored);
    part.for_each_path([&](std::uint32_t local, const PathInfo& info) {
      if (!asked[local].is_needed || part.table()[local].type == NodeType::document) return;
      // Of the catalog's last group, only some paths may be the definition's.
      const auto is_stored = [&](std::uint32_t path) {
        return whole != nullptr && stored[path].is_needed &&
               stored[path].group != whole->catalog_.outline().rest;
      };
      // Above its results, a view has the declarations of their ancestors, and not all of those paths.
      const PathTable::Entry& entry = part.table()[local];
      const bool is_whole =
          is_stored(local) && (entry.type != NodeType::declaration || is_stored(entry.parent));
      if (is_whole || (holds_results && (roles_[asked[local].group] & Role::tested) == 0)) {
        rest.overlaps = true;
      } else {
        rest.kinds.set(info.kind);
      }
    });
  });
  manifest_.frames.for_each(memory_, [&](const Frame& frame) {
    if (frame.topic.family != Family::kinds) return;
    for_each_kind(decompressor_.decompress(frame.body, {}, memory_), [&](Kind kind, const KindInfo& info) {
      if (rest.kinds[kind]) rest.bytes += info.wire_bytes;
    });
  });
  return rest;
}

}  // namespace fragcast::views
