#include "fragmenter/directory/frame_facts.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "common/format/fragments.h"
#include "common/xpath/scalars.h"
#include "common/xpath/times.h"

namespace fragcast {
namespace {

/// Most values of most paths repeat within a frame, and need not be parsed again.
class RecentValues {
 public:
  /// Whether the value is new, or has been forgotten. It must outlive this object.
  bool remember(std::uint32_t path, std::string_view value) {
    Slot& slot = slots_[(hash_bytes(value) + path) % slots_.size()];
    if (slot.path == path && slot.size == value.size() && std::string_view(slot.bytes, slot.size) == value) {
      return false;
    }
    slot = {value.data(), static_cast<std::uint32_t>(value.size()), path};
    return true;
  }

 private:
  struct Slot {
    const char* bytes = nullptr;
    std::uint32_t size = 0;
    std::uint32_t path = kNoPath;
  };
  std::array<Slot, 1024> slots_;
};

void add_value(PathFacts& facts, std::string_view value) {
  const double number = xpath::to_number(value);
  facts.summary.widen(value, number, xpath::seconds(value));
  const std::uint64_t key = std::isnan(number) ? value_key(value) : value_key(number);
  facts.keys.push_back(key);
  if (key < facts.sample_key) {
    facts.sample_key = key;
    facts.sample = value.substr(0, GrowingSummary::kLongestBound);
  }
}

}  // namespace

FrameFacts facts_of(std::string_view body, std::span<const Candidate> candidates) {
  FrameFacts facts{content_hash(Family::data, body)};
  FragmentReader reader(body);
  const PathTable& table = reader.paths();
  // A path with values is in the table only if it has records: it is nobody's ancestor.
  std::vector<PathFacts*> by_path(table.size());
  facts.values.reserve(std::min(table.size(), candidates.size()));
  for (std::size_t local = 0; local < table.size(); ++local) {
    const auto found = std::ranges::lower_bound(candidates, table[local].tsid, {}, &Candidate::path);
    if (found == candidates.end() || found->path != table[local].tsid) continue;
    by_path[local] =
        &facts.values.emplace_back(PathFacts{static_cast<std::size_t>(found - candidates.begin())});
    by_path[local]->summary.path = found->path;
  }

  RecentValues recent;
  while (reader.next()) {
    const Record& record = reader.record();
    facts.paths |= path_bit(table[record.path].tsid);
    PathFacts* const path = by_path[record.path];
    if (path == nullptr) continue;
    ++path->summary.count;
    if (is_irregular(record, table[record.path].type)) {
      path->summary.has_irregular = true;
    } else if (recent.remember(record.path, record.value)) {
      add_value(*path, record.value);
    }
  }
  std::ranges::sort(facts.values, {}, &PathFacts::candidate);
  return facts;
}

}  // namespace fragcast
