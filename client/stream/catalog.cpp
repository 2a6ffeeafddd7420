#include "client/stream/catalog.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "client/stream/local_frames.h"
#include "common/error.h"
#include "common/xpath/analysis.h"

namespace fragcast {
namespace {

// Either way the catalog takes about a tenth of the cap at most.
constexpr std::size_t kCapPerPath = 200;
constexpr std::size_t kCapPerSharedGroup = 1024;
constexpr std::size_t kMostGroups = 0xfff0;
constexpr std::size_t kMostSharedGroups = 8192;

// Once they are summed up, sizes are kept as logarithms of one byte.
constexpr float kStepsPerDoubling = 6;

std::uint8_t scale(float size) {
  return static_cast<std::uint8_t>(
      std::min(255.0F, std::ceil(kStepsPerDoubling * std::log2(std::max(1.0F, size)))));
}

float unscale(std::uint8_t steps) { return std::exp2(static_cast<float>(steps) / kStepsPerDoubling); }

std::uint64_t name_hash(Group parent, NodeType type, const Name& name) {
  return hash_bytes(name.uri,
                    hash_bytes(name.qualified, (std::uint64_t{parent} << 8U) | static_cast<unsigned>(type)));
}

}  // namespace

Catalog::Catalog(const Head& head, std::span<const xpath::Query> queries, bool with_digests, std::size_t cap,
                 std::pmr::memory_resource* memory)
    : is_exact_(head.paths <= std::min(cap / kCapPerPath, kMostGroups)),
      with_digests_(with_digests),
      most_groups_(std::clamp<std::size_t>(cap / kCapPerSharedGroup, 2, kMostSharedGroups)),
      paths_left_(head.paths),
      symbols_(queries, memory),
      outline_(memory),
      matched_(symbols_.steps().size(), false, memory),
      sizes_(memory),
      scaled_sizes_(memory),
      digests_(memory),
      kind_(memory),
      kinds_(memory),
      lookup_(memory),
      names_(memory),
      by_name_(memory),
      uris_(1, memory) {
  const xpath::Outline::Group document{kNoPath, symbols_.intern(NodeType::document, {})};
  if (!is_exact_) {
    add_group(document);
    return;
  }
  outline_.groups.resize(head.paths, document);
  sizes_.resize(head.paths);
  kind_.resize(head.paths);
  if (with_digests_) digests_.resize(head.paths);
}

void Catalog::keep_names() {
  if (is_exact_) names_.resize(groups());
}

Group Catalog::add_group(xpath::Outline::Group group) {
  outline_.groups.push_back(group);
  sizes_.emplace_back();
  kinds_.emplace_back();
  if (with_digests_) digests_.emplace_back();
  return static_cast<Group>(groups() - 1);
}

Group Catalog::group_for(const PathTable& table, std::size_t local, Group parent, xpath::Symbol symbol,
                         bool may_add) {
  const PathTable::Entry& entry = table[local];
  if (entry.type == NodeType::document) return 0;
  if (is_exact_) {
    if (entry.tsid >= groups() || entry.tsid <= parent) throw_malformed("a tsid is not in the tag structure");
    xpath::Outline::Group& group = outline_.groups[entry.tsid];
    if (may_add && group.parent == kNoPath) group = {parent, symbol, entry.type};
    if (group.parent != parent || group.type != entry.type) throw_malformed("a tsid names two paths");
    return static_cast<Group>(entry.tsid);
  }
  const std::uint64_t key =
      (std::uint64_t{parent} << 24U) | (std::uint64_t{symbol} << 8U) | static_cast<unsigned>(entry.type);
  const auto found = std::lower_bound(lookup_.begin(), lookup_.end(), key << 16U);
  if (found != lookup_.end() && *found >> 16U == key) return static_cast<Group>(*found);
  if (may_add && groups() + 1 < most_groups_) {
    const Group group = add_group({parent, symbol, entry.type});
    lookup_.insert(found, (key << 16U) | group);
    return group;
  }
  if (may_add) {
    if (outline_.rest == kNoPath) outline_.rest = add_group({0, 0, NodeType::element, true});
    outline_.groups[parent].holds_rest = true;
  }
  if (outline_.rest == kNoPath) throw_malformed("a path is not in the tag structure");
  return static_cast<Group>(outline_.rest);
}

void Catalog::add(const StructureReader& part) {
  const PathTable& table = part.table();
  std::pmr::vector<Group> groups(table.size(), sizes_.get_allocator());
  for (std::size_t local = 0; local < table.size(); ++local) {
    const xpath::Symbol symbol = symbols_.intern(table[local].type, table.name(local));
    for (std::uint32_t test = 0; test < matched_.size(); ++test) {
      if (symbols_.passes(symbol, test)) matched_[test] = true;
    }
    const Group parent = table[local].parent == PathTable::kNoParent ? 0 : groups[table[local].parent];
    groups[local] = group_for(table, local, parent, symbol, true);
    depth_ = std::max<std::size_t>(depth_, table[local].depth);
    if (!names_.empty()) names_[groups[local]] = name_hash(parent, table[local].type, table.name(local));
  }
  part.for_each_path([&](std::uint32_t local, const PathInfo& info) {
    if (paths_left_-- == 0) throw_malformed("the tag structure has more paths than announced");
    const Group group = groups[local];
    Sizes& sizes = sizes_[group];
    const auto nodes = static_cast<float>(info.nodes);
    sizes.nodes += nodes;
    sizes.bytes +=
        static_cast<float>(info.value_bytes) + nodes * static_cast<float>(table.qualified_name(local).size());
    sizes.largest = std::max(sizes.largest, static_cast<float>(info.largest));
    if (with_digests_) digests_[group] += info.digest;
    if (is_exact_) {
      kind_[group] = info.kind;
    } else {
      kinds_[group].set(info.kind);
    }
  });
}

void Catalog::finish() {
  const bool has_orphan =
      std::any_of(outline_.groups.begin() + 1, outline_.groups.end(),
                  [](const xpath::Outline::Group& group) { return group.parent == kNoPath; });
  if (paths_left_ != 0 || has_orphan) throw_malformed("the tag structure has fewer paths than announced");
  scaled_sizes_.reserve(groups());
  for (const Sizes& each : sizes_)
    scaled_sizes_.push_back({scale(each.nodes), scale(each.bytes), scale(each.largest)});
  sizes_.clear();
  sizes_.shrink_to_fit();
  by_name_.resize(names_.size());
  std::iota(by_name_.begin(), by_name_.end(), Group{0});
  std::ranges::sort(by_name_, {}, [this](Group group) { return names_[group]; });
}

Catalog::Sizes Catalog::sizes(std::size_t group) const {
  const auto& [nodes, bytes, largest] = scaled_sizes_[group];
  return {unscale(nodes), unscale(bytes), unscale(largest)};
}

KindSet Catalog::kinds_for(std::span<const std::uint8_t> roles) const {
  KindSet kinds;
  for (std::size_t group = 0; group < groups(); ++group) {
    if ((roles[group] & xpath::Role::needed) == 0) continue;
    if (is_exact_) {
      kinds.set(kind_[group]);
    } else {
      kinds |= kinds_[group];
    }
  }
  return kinds;
}

std::uint64_t Catalog::digest_for(std::span<const std::uint8_t> roles) const {
  std::uint64_t digest = digests_[0];
  for (std::size_t group = 1; group < groups(); ++group) {
    if ((roles[group] & xpath::Role::needed) != 0) digest += digests_[group];
  }
  return digest;
}

void Catalog::classify(const PathTable& table, std::span<const std::uint8_t> roles,
                       std::pmr::vector<PathTag>& tags) {
  tags.resize(table.size());
  for (std::size_t local = 0; local < table.size(); ++local) {
    const Name name = table.name(local);
    const Group parent = table[local].parent == PathTable::kNoParent ? 0 : tags[table[local].parent].group;

    PathTag& tag = tags[local];

    if (!is_exact_) tag.symbol = symbols_.intern(table[local].type, name);
    tag.group = group_for(table, local, parent, tag.symbol, false);
    if (is_exact_) tag.symbol = outline_.groups[tag.group].symbol;
    tag.uri = number_uri(name);
    tag.is_needed = (roles[tag.group] & xpath::Role::needed) != 0;
  }
}

void Catalog::classify_local(const PathTable& table, std::span<const std::uint8_t> roles,
                             std::pmr::vector<PathTag>& tags) {
  if (!is_exact_) classify(table, roles, tags);
  tags.resize(table.size());
  for (std::size_t local = 0; local < table.size(); ++local) {
    const PathTable::Entry& entry = table[local];
    const Name name = table.name(local);
    PathTag& tag = tags[local];
    tag.symbol = symbols_.intern(entry.type, name, is_saved_result(entry.tsid));
    if (!is_exact_) continue;
    const std::uint64_t hash =
        name_hash(entry.parent == PathTable::kNoParent ? 0 : tags[entry.parent].group, entry.type, name);
    const auto found =
        std::ranges::lower_bound(by_name_, hash, {}, [this](Group group) { return names_[group]; });
    if (found == by_name_.end() || names_[*found] != hash)
      throw_malformed("a view's path is not in the tag structure");
    tag.group = *found;
    tag.uri = number_uri(name);
    tag.is_needed = (roles[tag.group] & xpath::Role::needed) != 0;
  }
}

std::uint16_t Catalog::number_uri(const Name& name) {
  constexpr std::size_t kMostUriBytes = 4096;
  const auto number =
      static_cast<std::size_t>(std::find(uris_.begin(), uris_.end(), name.uri) - uris_.begin());
  if (number < uris_.size()) return static_cast<std::uint16_t>(number);
  uri_bytes_ = std::min(kMostUriBytes, uri_bytes_ + sizeof(std::pmr::string) + name.uri.size());
  if (uri_bytes_ == kMostUriBytes && name.uri.size() + name.qualified.size() < PathTraits::kSpelledUri)
    return static_cast<std::uint16_t>(PathTraits::kSpelledUri + name.uri.size());
  if (number >= PathTraits::kSpelledUri)
    throw Error(Failure::input, "the query reads more than 32,767 namespaces with URIs of over 32 KiB");
  uris_.emplace_back(name.uri);
  return static_cast<std::uint16_t>(number);
}

}  // namespace fragcast
