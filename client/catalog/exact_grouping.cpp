#include "client/catalog/exact_grouping.h"

#include <algorithm>
#include <numeric>

#include "common/bytes.h"
#include "common/error.h"

namespace fragcast {
namespace {

std::uint64_t name_hash(const TablePath& path) {
  const std::uint64_t place = (std::uint64_t{path.parent} << 8U) | static_cast<unsigned>(path.entry().type);
  return hash_bytes(path.name().uri, hash_bytes(path.name().qualified, place));
}

}  // namespace

ExactGrouping::ExactGrouping(std::size_t paths, xpath::Symbol document, std::pmr::memory_resource* memory)
    : Grouping(memory), kinds_(paths, memory), names_(memory), by_name_(memory) {
  open_outline().groups.resize(paths, {kNoPath, document});
}

Group ExactGrouping::group_of(const TablePath& path) const {
  const PathTable::Entry& entry = path.entry();
  if (entry.tsid >= kinds_.size() || entry.tsid <= path.parent)
    throw_malformed("a tsid is not in the tag structure");
  const xpath::Outline::Group& group = outline().groups[entry.tsid];
  if (group.parent != kNoPath && (group.parent != path.parent || group.type != entry.type))
    throw_malformed("a tsid names two paths");
  return static_cast<Group>(entry.tsid);
}

Group ExactGrouping::add(const TablePath& path, xpath::Symbol symbol) {
  const Group group = group_of(path);
  if (outline().groups[group].parent == kNoPath)
    open_outline().groups[group] = {path.parent, symbol, path.entry().type};
  if (!names_.empty()) names_[group] = name_hash(path);
  return group;
}

void ExactGrouping::finish() {
  by_name_.resize(names_.size());
  std::iota(by_name_.begin(), by_name_.end(), Group{0});
  std::sort(by_name_.begin(), by_name_.end(),
            [this](Group left, Group right) { return names_[left] < names_[right]; });
}

Grouping::Found ExactGrouping::find(const TablePath& path, xpath::Symbols& /*symbols*/) const {
  const Group group = group_of(path);
  return {group, outline().groups[group].symbol};
}

Group ExactGrouping::find_by_name(const TablePath& path, xpath::Symbols& /*symbols*/) const {
  const std::uint64_t hash = name_hash(path);
  const auto found = std::partition_point(by_name_.begin(), by_name_.end(),
                                          [&](Group group) { return names_[group] < hash; });
  if (found == by_name_.end() || names_[*found] != hash)
    throw_malformed("a view's path is not in the tag structure");
  return *found;
}

}  // namespace fragcast
