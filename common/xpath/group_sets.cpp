#include "common/xpath/group_sets.h"

#include <algorithm>

namespace fragcast::xpath {

GroupSet GroupSets::only(std::size_t group) const {
  GroupSet set = none();
  set[group] = true;
  return set;
}

void GroupSets::add(GroupSet& set, const GroupSet& more) {
  for (std::size_t group = 0; group < set.size(); ++group) set[group] = set[group] || more[group];
}

void GroupSets::keep(GroupSet& set, const GroupSet& kept) {
  for (std::size_t group = 0; group < set.size(); ++group) set[group] = set[group] && kept[group];
}

bool GroupSets::is_empty(const GroupSet& set) { return std::find(set.begin(), set.end(), true) == set.end(); }

std::size_t GroupSets::parent(std::size_t group) const {
  return group < count() ? outline_.groups[group].parent : group - count();
}

bool GroupSets::is_under(std::size_t group, const GroupSet& parents) const {
  if (group != outline_.rest) return parent(group) != kNoPath && parents[parent(group)];
  for (std::size_t holder = 0; holder < count(); ++holder) {
    if (parents[holder] && outline_.groups[holder].holds_rest) return true;
  }
  return false;
}

GroupSet GroupSets::under(const GroupSet& from) const {
  GroupSet set = none();
  for (std::size_t group = 0; group < count(); ++group) set[group] = is_under(group, from);
  return set;
}

GroupSet GroupSets::below(const GroupSet& from) const {
  GroupSet set = none();
  GroupSet reached = copy(from);
  for (std::size_t group = 0; group < count(); ++group) {
    if (is_under(group, reached)) set[group] = reached[group] = true;
  }
  return set;
}

GroupSet GroupSets::above(const GroupSet& from, bool all_the_way) const {
  GroupSet set = none();
  for (std::size_t group = size_; group-- > 1;) {
    if (!from[group] && !(all_the_way && set[group])) continue;
    if (group == outline_.rest) {
      for (std::size_t holder = 0; holder < count(); ++holder) {
        if (outline_.groups[holder].holds_rest) set[holder] = true;
      }
    } else if (parent(group) != kNoPath) {
      set[parent(group)] = true;
    }
  }
  return set;
}

template <typename Test>
GroupSet GroupSets::where(GroupSet set, bool keeps_namespaces, const Test& test) const {
  for (std::size_t group = 0; group < size_; ++group) {
    if (!set[group] || group == outline_.rest) continue;
    set[group] = group < count() ? test(outline_.groups[group]) : keeps_namespaces;
  }
  return set;
}

GroupSet GroupSets::of_type(GroupSet set, NodeType type) const {
  return where(std::move(set), false, [&](const Outline::Group& group) { return group.type == type; });
}

GroupSet GroupSets::passing(GroupSet set, const Symbols& symbols, std::uint32_t test) const {
  return where(std::move(set), true,
               [&](const Outline::Group& group) { return symbols.passes(group.symbol, test); });
}

GroupSet GroupSets::children_among(GroupSet set) const {
  return where(std::move(set), false, [](const Outline::Group& group) {
    return !is_in_tag(group.type) && group.type != NodeType::document;
  });
}

GroupSet GroupSets::along(Axis axis, const GroupSet& from) const {
  const auto with_self = [&](GroupSet set) {
    add(set, from);
    return set;
  };
  switch (axis) {
    case Axis::self:
      return copy(from);
    case Axis::child:
      return children_among(under(from));
    case Axis::attribute:
      return where(under(from), false, [](const Outline::Group& group) { return is_attribute(group.type); });
    case Axis::namespaces: {
      const GroupSet elements = of_type(copy(from), NodeType::element);
      GroupSet set = none();
      for (std::size_t group = count(); group < size_; ++group) set[group] = elements[parent(group)];
      return set;
    }
    case Axis::descendant:
      return children_among(below(from));
    case Axis::descendant_or_self:
      return with_self(children_among(below(from)));
    case Axis::parent:
      return above(from, false);
    case Axis::ancestor:
      return above(from, true);
    case Axis::ancestor_or_self:
      return with_self(above(from, true));
    case Axis::following_sibling:
    case Axis::preceding_sibling:
      return children_among(under(above(from, false)));
    case Axis::following:
    case Axis::preceding:
      break;
  }
  return is_empty(from) ? none() : children_among(all());
}

GroupSet GroupSets::back_along(Axis axis, const GroupSet& to) const {
  switch (axis) {
    case Axis::self:
      return copy(to);
    case Axis::descendant:
      return along(Axis::ancestor, to);
    case Axis::descendant_or_self:
      return along(Axis::ancestor_or_self, to);
    case Axis::child:
    case Axis::attribute:
    case Axis::namespaces:
      return along(Axis::parent, to);
    case Axis::following_sibling:
    case Axis::preceding_sibling:
      return along(axis, to);
    case Axis::following:
    case Axis::preceding:
      return is_empty(to) ? none() : all();
    default:
      break;
  }
  GroupSet set = axis == Axis::parent ? under(to) : below(to);
  if (axis == Axis::ancestor_or_self) add(set, to);
  for (std::size_t group = count(); group < size_; ++group) set[group] = true;
  return set;
}

}  // namespace fragcast::xpath
