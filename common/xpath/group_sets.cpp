#include "common/xpath/group_sets.h"

#include <utility>

namespace fragcast::xpath {

GroupSet GroupSets::only(std::size_t group) const {
  GroupSet set = none();
  set.insert(group);
  return set;
}

std::size_t GroupSets::parent(std::size_t group) const {
  return group < count() ? outline_.groups[group].parent : group - count();
}

GroupSet GroupSets::under(const GroupSet& from) const { return beneath(from, false); }

GroupSet GroupSets::below(const GroupSet& from) const { return beneath(from, true); }

// Parents come first, but for the holders of the rest.
GroupSet GroupSets::beneath(const GroupSet& from, bool all_the_way) const {
  GroupSet set = none();
  GroupSet parents = copy(from);
  for (std::size_t group = from.next_from(0) + 1; group < count(); ++group) {
    if (group == outline_.rest || !parents[outline_.groups[group].parent]) continue;
    set.insert(group);
    if (all_the_way) parents.insert(group);
  }
  for (std::size_t holder = 0; outline_.rest != kNoPath && holder < count(); ++holder) {
    if (parents[holder] && outline_.groups[holder].holds_rest) set.insert(outline_.rest);
  }
  return set;
}

GroupSet GroupSets::above(const GroupSet& from, bool all_the_way) const {
  GroupSet set = none();
  // Whoever added a group has added its ancestors too.
  const auto climb = [&](std::size_t group) {
    for (; group != kNoPath && !set[group]; group = parent(group)) {
      set.insert(group);
      if (!all_the_way) break;
    }
  };
  from.for_each([&](std::size_t group) {
    if (group != outline_.rest) climb(parent(group));
  });
  if (outline_.rest != kNoPath && (from[outline_.rest] || (all_the_way && set[outline_.rest]))) {
    for (std::size_t holder = 0; holder < count(); ++holder) {
      if (outline_.groups[holder].holds_rest) climb(holder);
    }
  }
  return set;
}

template <typename Test>
GroupSet GroupSets::where(GroupSet set, bool keeps_namespaces, const Test& test) const {
  set.for_each([&](std::size_t group) {
    if (group != outline_.rest && !(group < count() ? test(outline_.groups[group]) : keeps_namespaces))
      set.erase(group);
  });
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
    set.add(from);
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
      for (std::size_t group = count(); group < size_; ++group) {
        if (elements[parent(group)]) set.insert(group);
      }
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
  return from.has_members() ? children_among(all()) : none();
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
      return to.has_members() ? all() : none();
    default:
      break;
  }
  GroupSet set = axis == Axis::parent ? under(to) : below(to);
  if (axis == Axis::ancestor_or_self) set.add(to);
  for (std::size_t group = count(); group < size_; ++group) set.insert(group);
  return set;
}

}  // namespace fragcast::xpath
