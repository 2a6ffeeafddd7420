#pragma once

// The tag structure as a set of queries sees it: shape and node tests, without names.

#include <cstdint>
#include <memory_resource>
#include <span>
#include <vector>

#include "common/format/path_table.h"
#include "common/xpath/syntax.h"

namespace fragcast::xpath {

/// Stands for all names that pass the same node tests.
using Symbol = std::uint16_t;

/// Numbers the node tests of some queries, which must outlive it, and tells names apart by them.
class Symbols {
 public:
  /// Passed by xml:lang attributes.
  static constexpr std::uint32_t kLanguageTest = 0;
  /// Passed by xsi:type attributes.
  static constexpr std::uint32_t kSchemaTypeTest = 1;

  Symbols(std::span<const Query> queries, std::pmr::memory_resource* memory);

  /// `may_be_saved` is false for a node of a view that is not one of its results.
  Symbol intern(NodeType type, const Name& name, bool may_be_saved = true);

  /// A step's test has this number plus the step's id.
  [[nodiscard]] std::uint32_t first_test(std::size_t query) const { return first_tests_[query]; }
  [[nodiscard]] bool passes(Symbol symbol, std::uint32_t test) const {
    return (rows_[symbol * words_ + test / 64] >> (test % 64) & 1U) != 0;
  }
  /// By test number; null for the two above.
  [[nodiscard]] std::span<const Step* const> steps() const { return steps_; }
  [[nodiscard]] bool has_namespace_axis() const;

 private:
  std::pmr::vector<const Step*> steps_;
  std::pmr::vector<std::uint32_t> first_tests_;
  std::pmr::vector<std::uint64_t> rows_;
  std::size_t words_ = 0;
};

/// A tree of path groups, parents first; group 0 is the document. A group is one path, or several where
/// the tag structure is too large to keep. The last may be the rest: all that lies below the groups that
/// say so, of any type and name.
struct Outline {
  struct Group {
    std::uint32_t parent = kNoPath;
    Symbol symbol = 0;
    NodeType type = NodeType::document;
    bool holds_rest = false;
  };

  explicit Outline(std::pmr::memory_resource* memory) : groups(memory) {}

  std::pmr::vector<Group> groups;
  std::uint32_t rest = kNoPath;
};

}  // namespace fragcast::xpath
