#include "common/xpath/outline.h"

#include <algorithm>
#include <limits>

#include "common/error.h"

namespace fragcast::xpath {

Symbols::Symbols(std::span<const Query> queries, std::pmr::memory_resource* memory)
    : steps_(kSchemaTypeTest + 1, nullptr, memory), first_tests_(memory), rows_(memory) {
  for (const Query& query : queries) {
    const std::size_t first = steps_.size();
    first_tests_.push_back(static_cast<std::uint32_t>(first));
    steps_.resize(first + query.steps);
    for_each_expr(query.root, [&](const Expr& expr) {
      for (const Step& step : expr.steps) steps_[first + step.id] = &step;
    });
  }
  words_ = (steps_.size() + 63) / 64;
}

bool Symbols::has_namespace_axis() const {
  return std::any_of(steps_.begin(), steps_.end(),
                     [](const Step* step) { return step != nullptr && step->axis == Axis::namespaces; });
}

Symbol Symbols::intern(NodeType type, const Name& name, bool may_be_saved) {
  const std::size_t count = rows_.size() / words_;
  rows_.resize(rows_.size() + words_);
  const std::span<std::uint64_t> row(rows_.data() + count * words_, words_);
  if (is_attribute(type) && name.qualified == "xml:lang") row[0] = 1U << kLanguageTest;
  if (is_attribute(type) && name.uri == "http://www.w3.org/2001/XMLSchema-instance" && name.local() == "type")
    row[0] = 1U << kSchemaTypeTest;
  for (std::size_t test = kSchemaTypeTest + 1; test < steps_.size(); ++test) {
    const Step* step = steps_[test];
    if (step != nullptr && matches(*step, type, name) && (may_be_saved || !step->test.is_saved))
      row[test / 64] |= 1ULL << (test % 64);
  }
  for (std::size_t known = 0; known < count; ++known) {
    if (std::equal(row.begin(), row.end(), rows_.data() + known * words_)) {
      rows_.resize(count * words_);
      return static_cast<Symbol>(known);
    }
  }
  if (count > std::numeric_limits<Symbol>::max())
    throw Error(Failure::usage, "the queries use too many names");
  return static_cast<Symbol>(count);
}

}  // namespace fragcast::xpath
