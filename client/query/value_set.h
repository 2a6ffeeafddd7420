#pragma once

#include <cstdint>
#include <memory_resource>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "client/query/nodes.h"
#include "common/xpath/syntax.h"

namespace fragcast {

/// The string values of some nodes of a tree, arranged so that comparing with all of them takes one look-up:
/// one side of a hash join. It keeps nodes, not their values, which may contain one another.
class ValueSet {
 public:
  /// The nodes must outlive it.
  ValueSet(const Nodes& nodes, std::pmr::memory_resource* memory)
      : nodes_(nodes), slots_(memory), numbers_(memory), added_(memory), held_(memory) {}

  void clear();
  /// A value has the greatest `rank` of its nodes, which is not zero.
  void add(NodeRef member, std::uint32_t rank = 1);

  /// Zero if no member has the value.
  [[nodiscard]] std::uint32_t rank_of_value(std::string_view value);
  /// Whether `value OP member` holds for some member.
  [[nodiscard]] bool compare(xpath::Comparison comparison, std::string_view value);
  [[nodiscard]] bool compare(xpath::Comparison comparison, double value);
  /// After a comparison of numbers: a member that is none, if there is one; and null from then on.
  [[nodiscard]] const NodeRef* take_odd_member() { return std::exchange(odd_member_, nullptr); }

 private:
  struct Slot {
    NodeRef node{};
    std::uint32_t hash = 0;
    std::uint32_t rank = 0;  ///< Zero if the slot is free.
  };

  Slot& slot_of(std::string_view value, std::uint32_t hash);
  void grow();
  void list_numbers();

  const Nodes& nodes_;
  std::pmr::vector<Slot> slots_;  // open addressing, a power of two
  std::size_t size_ = 0;
  std::pmr::vector<double> numbers_;  // sorted, without NaN; filled when first asked for
  bool has_numbers_ = false;
  const NodeRef* odd_member_ = nullptr;
  std::pmr::string added_;
  std::pmr::string held_;
};

}  // namespace fragcast
