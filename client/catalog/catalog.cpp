#include "client/catalog/catalog.h"

#include <algorithm>
#include <cmath>

#include "client/catalog/exact_grouping.h"
#include "client/catalog/shared_grouping.h"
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

float unscale(std::uint8_t steps) {
  static const std::array<float, 256> kSizes = [] {
    std::array<float, 256> sizes{};
    for (std::size_t step = 0; step < sizes.size(); ++step)
      sizes[step] = std::exp2(static_cast<float>(step) / kStepsPerDoubling);
    return sizes;
  }();
  return kSizes[steps];
}

bool fits_exactly(std::size_t paths, std::size_t cap) {
  return paths <= std::min(cap / kCapPerPath, kMostGroups);
}

std::shared_ptr<Grouping> grouping_for(std::size_t paths, std::size_t cap, xpath::Symbol document,
                                       std::pmr::memory_resource* memory) {
  const std::pmr::polymorphic_allocator<> allocator(memory);
  if (fits_exactly(paths, cap))
    return std::allocate_shared<ExactGrouping>(allocator, paths, document, memory);
  const std::size_t most = std::clamp<std::size_t>(cap / kCapPerSharedGroup, 2, kMostSharedGroups);
  return std::allocate_shared<SharedGrouping>(allocator, most, document, memory);
}

}  // namespace

Catalog::Catalog(const Head& head, std::span<const xpath::Query> queries, bool with_digests, std::size_t cap,
                 std::pmr::memory_resource* memory)
    : is_exact_(fits_exactly(head.paths, cap)),
      with_digests_(with_digests),
      paths_left_(head.paths),
      symbols_(queries, memory),
      grouping_(grouping_for(head.paths, cap, symbols_.intern(NodeType::document, {}), memory)),
      matched_(symbols_.steps().size(), false, memory),
      sizes_(groups(), memory),
      scaled_sizes_(memory),
      digests_(with_digests ? groups() : 0, memory),
      uris_(1, memory) {}

void Catalog::add(const StructureReader& part) {
  const PathTable& table = part.table();
  std::pmr::vector<Group> groups(table.size(), sizes_.get_allocator());
  for (std::size_t local = 0; local < table.size(); ++local) {
    const xpath::Symbol symbol = symbols_.intern(table[local].type, table.name(local));
    for (std::uint32_t test = 0; test < matched_.size(); ++test) {
      if (symbols_.passes(symbol, test)) matched_[test] = true;
    }
    const Group parent = table[local].parent == PathTable::kNoParent ? 0 : groups[table[local].parent];
    groups[local] =
        table[local].type == NodeType::document ? 0 : grouping_->add({table, local, parent}, symbol);
    depth_ = std::max<std::size_t>(depth_, table[local].depth);
  }
  sizes_.resize(outline().groups.size());
  if (with_digests_) digests_.resize(sizes_.size());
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
    grouping_->add_kind(group, info.kind);
  });
}

void Catalog::finish() {
  const bool has_orphan =
      std::any_of(outline().groups.begin() + 1, outline().groups.end(),
                  [](const xpath::Outline::Group& group) { return group.parent == kNoPath; });
  if (paths_left_ != 0 || has_orphan) throw_malformed("the tag structure has fewer paths than announced");
  scaled_sizes_.reserve(groups());
  for (const Sizes& each : sizes_)
    scaled_sizes_.push_back({scale(each.nodes), scale(each.bytes), scale(each.largest)});
  sizes_.clear();
  sizes_.shrink_to_fit();
  grouping_->finish();
}

Catalog::Sizes Catalog::sizes(std::size_t group) const {
  const auto& [nodes, bytes, largest] = scaled_sizes_[group];
  return {unscale(nodes), unscale(bytes), unscale(largest)};
}

KindSet Catalog::kinds_for(std::span<const std::uint8_t> roles) const {
  KindSet kinds;
  for (std::size_t group = 0; group < groups(); ++group) {
    if ((roles[group] & xpath::Role::needed) != 0) grouping_->list_kinds(group, kinds);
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

template <typename Find>
void Catalog::tag_paths(const PathTable& table, std::span<const std::uint8_t> roles,
                        std::pmr::vector<PathTag>& tags, const Find& find) {
  tags.resize(table.size());
  for (std::size_t local = 0; local < table.size(); ++local) {
    const PathTable::Entry& entry = table[local];
    const Grouping::Found found =
        find({table, local, entry.parent == PathTable::kNoParent ? Group{0} : tags[entry.parent].group});
    PathTag& tag = tags[local];
    tag.group = found.group;
    tag.symbol = found.symbol;
    tag.uri = number_uri(table.name(local));
    tag.is_needed = (roles[tag.group] & xpath::Role::needed) != 0;
  }
}

void Catalog::classify(const PathTable& table, std::span<const std::uint8_t> roles,
                       std::pmr::vector<PathTag>& tags) {
  tag_paths(table, roles, tags, [this](const TablePath& path) {
    return path.entry().type == NodeType::document ? Grouping::Found{0, outline().groups[0].symbol}
                                                   : grouping_->find(path, symbols_);
  });
}

void Catalog::classify_local(const PathTable& table, std::span<const std::uint8_t> roles,
                             std::pmr::vector<PathTag>& tags) {
  tag_paths(table, roles, tags, [this](const TablePath& path) {
    const PathTable::Entry& entry = path.entry();
    return Grouping::Found{
        entry.type == NodeType::document ? Group{0} : grouping_->find_by_name(path, symbols_),
        symbols_.intern(entry.type, path.name(), is_saved_result(entry.tsid))};
  });
}

std::uint16_t Catalog::number_uri(const Name& name) {
  constexpr std::size_t kMostUriBytes = 4096;
  if (name.uri.empty()) return 0;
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
