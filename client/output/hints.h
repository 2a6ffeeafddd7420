#pragma once

#include <functional>
#include <memory_resource>
#include <string>
#include <vector>

#include "client/catalog/catalog.h"
#include "common/format/path_table.h"

namespace fragcast {

/// Finds what a user may have meant by a name that matches nothing in the tag structure.
class NameHints {
 public:
  NameHints(const Catalog& catalog, std::pmr::memory_resource* memory);

  /// Call it for each part of the tag structure, after the catalog has taken it.
  void add(const PathTable& table);
  void report(const std::function<void(const std::string&)>& warn) const;

 private:
  struct Nearest {
    std::size_t distance;
    bool is_attribute;
    std::pmr::string local;
    std::pmr::string uri;
  };

  [[nodiscard]] const xpath::Step* unmatched(std::uint32_t test) const;

  const Catalog& catalog_;
  std::pmr::vector<std::pair<std::uint32_t, Nearest>> nearest_;  // by test
};

}  // namespace fragcast
