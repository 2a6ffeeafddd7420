#include "client/catalog/shared_grouping.h"

#include <algorithm>

#include "common/error.h"

namespace fragcast {
namespace {

constexpr unsigned kGroupBits = 16;

/// With room for the group in its low bits.
std::uint64_t key_of(const TablePath& path, xpath::Symbol symbol) {
  const auto type = static_cast<unsigned>(path.entry().type);
  return ((std::uint64_t{path.parent} << 24U) | (std::uint64_t{symbol} << 8U) | type) << kGroupBits;
}

}  // namespace

SharedGrouping::SharedGrouping(std::size_t most_groups, xpath::Symbol document,
                               std::pmr::memory_resource* memory)
    : Grouping(memory), most_groups_(most_groups), kinds_(memory), by_key_(memory) {
  add_group({kNoPath, document});
}

Group SharedGrouping::add_group(xpath::Outline::Group group) {
  open_outline().groups.push_back(group);
  kinds_.emplace_back();
  return static_cast<Group>(kinds_.size() - 1);
}

std::optional<Group> SharedGrouping::own_group(std::uint64_t key) const {
  const auto found = std::lower_bound(by_key_.begin(), by_key_.end(), key);
  if (found == by_key_.end() || *found >> kGroupBits != key >> kGroupBits) return std::nullopt;
  return static_cast<Group>(*found);
}

Group SharedGrouping::add(const TablePath& path, xpath::Symbol symbol) {
  const std::uint64_t key = key_of(path, symbol);
  if (const std::optional<Group> known = own_group(key)) return *known;
  if (kinds_.size() + 1 < most_groups_) {
    const Group group = add_group({path.parent, symbol, path.entry().type});
    by_key_.insert(std::lower_bound(by_key_.begin(), by_key_.end(), key), key | group);
    return group;
  }
  if (outline().rest == kNoPath) open_outline().rest = add_group({0, 0, NodeType::element, true});
  open_outline().groups[path.parent].holds_rest = true;
  return static_cast<Group>(outline().rest);
}

Grouping::Found SharedGrouping::find(const TablePath& path, xpath::Symbols& symbols) const {
  const xpath::Symbol symbol = symbols.intern(path.entry().type, path.name());
  const std::optional<Group> known = own_group(key_of(path, symbol));
  if (!known && outline().rest == kNoPath) throw_malformed("a path is not in the tag structure");
  return {known.value_or(static_cast<Group>(outline().rest)), symbol};
}

}  // namespace fragcast
