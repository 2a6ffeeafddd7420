#pragma once

#include <cstddef>
#include <memory_resource>

#include "common/xpath/group_set.h"
#include "common/xpath/outline.h"

namespace fragcast::xpath {

/// XPath's axes over an outline: from the groups that nodes may be in, to the groups that the nodes on an
/// axis of theirs may be in. Namespace nodes have no paths; if asked for, those of group g are given the
/// imaginary group g + count().
class GroupSets {
 public:
  GroupSets(const Outline& outline, bool with_namespaces, std::pmr::memory_resource* memory)
      : outline_(outline), size_(count() * (with_namespaces ? 2 : 1)), memory_(memory) {}

  /// Of real groups.
  [[nodiscard]] std::size_t count() const { return outline_.groups.size(); }

  [[nodiscard]] GroupSet none() const { return GroupSet(size_, false, memory_); }
  [[nodiscard]] GroupSet all() const { return GroupSet(size_, true, memory_); }
  [[nodiscard]] GroupSet copy(const GroupSet& set) const { return {set, memory_}; }
  [[nodiscard]] GroupSet only(std::size_t group) const;

  [[nodiscard]] GroupSet along(Axis axis, const GroupSet& from) const;
  /// The groups from which the axis may lead into `to`.
  [[nodiscard]] GroupSet back_along(Axis axis, const GroupSet& to) const;
  /// All within the subtrees, declarations and attributes too.
  [[nodiscard]] GroupSet below(const GroupSet& from) const;
  /// One level down, of any type.
  [[nodiscard]] GroupSet under(const GroupSet& from) const;

  [[nodiscard]] GroupSet of_type(GroupSet set, NodeType type) const;
  [[nodiscard]] GroupSet passing(GroupSet set, const Symbols& symbols, std::uint32_t test) const;

 private:
  [[nodiscard]] std::size_t parent(std::size_t group) const;
  [[nodiscard]] GroupSet beneath(const GroupSet& from, bool all_the_way) const;
  [[nodiscard]] GroupSet above(const GroupSet& from, bool all_the_way) const;
  [[nodiscard]] GroupSet children_among(GroupSet set) const;
  template <typename Test>
  GroupSet where(GroupSet set, bool keeps_namespaces, const Test& test) const;

  const Outline& outline_;
  std::size_t size_;
  std::pmr::memory_resource* memory_;
};

}  // namespace fragcast::xpath
