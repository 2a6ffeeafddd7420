#include "client/output/hints.h"

#include <algorithm>
#include <bit>

#include "common/text.h"
#include "common/xpath/parser.h"

namespace fragcast {
namespace {

constexpr std::size_t kMostHints = 16;

std::string written(const xpath::Step& step) {
  const xpath::NodeTest& test = step.test;
  return (step.axis == xpath::Axis::attribute ? "@" : "") + (test.prefix.empty() ? "" : test.prefix + ':') +
         test.local;
}

/// A bit for each letter. Every edit changes at most one letter on either side.
std::uint64_t letters_of(std::string_view name) {
  std::uint64_t letters = 0;
  for (const char c : name) letters |= std::uint64_t{1} << (static_cast<unsigned char>(ascii_lower(c)) % 64U);
  return letters;
}

/// A lower bound that is far cheaper than the distance itself.
std::size_t fewest_edits(std::string_view one, std::string_view other) {
  const std::uint64_t left = letters_of(one);
  const std::uint64_t right = letters_of(other);
  const auto unshared =
      static_cast<std::size_t>(std::max(std::popcount(left & ~right), std::popcount(right & ~left)));
  return std::max(unshared, std::max(one.size(), other.size()) - std::min(one.size(), other.size()));
}

/// What to say of the nearest name, if there is one.
std::string advice(const xpath::Step& step, bool is_attribute, const std::string& local,
                   const std::string& uri) {
  const std::string at = is_attribute ? "@" : "";
  if (local.empty()) return " in this broadcast";
  if (step.test.uri == xpath::kAnyNamespace) return "; the nearest name is '" + at + "*:" + local + "'";
  if (uri == step.test.uri) return "; the nearest name is '" + at + local + "'";
  if (uri.empty()) return "; the nearest name is '" + at + local + "', in no namespace";
  if (uri == kXmlNamespace) return "; the nearest name is '" + at + "xml:" + local + "'";
  return "; '" + at + local + "' is in a namespace: add --ns n=" + uri + " and write '" + at + "n:" + local +
         "', or write '" + at + "*:" + local + "'";
}

}  // namespace

NameHints::NameHints(const Catalog& catalog, std::pmr::memory_resource* memory)
    : catalog_(catalog), nearest_(memory) {}

const xpath::Step* NameHints::unmatched(std::uint32_t test) const {
  const xpath::Step* step = catalog_.symbols().steps()[test];
  const bool is_name = step != nullptr && step->test.kind == xpath::NodeTest::Kind::name &&
                       step->axis != xpath::Axis::namespaces;
  return is_name && !catalog_.is_matched(test) ? step : nullptr;
}

void NameHints::add(const PathTable& table) {
  std::erase_if(nearest_, [&](const auto& each) { return unmatched(each.first) == nullptr; });
  std::pmr::memory_resource* const memory = nearest_.get_allocator().resource();
  for (std::uint32_t test = 0; test < catalog_.symbols().steps().size(); ++test) {
    const xpath::Step* step = unmatched(test);
    if (step == nullptr) continue;
    auto entry =
        std::find_if(nearest_.begin(), nearest_.end(), [&](const auto& each) { return each.first == test; });
    if (entry == nearest_.end()) {
      if (nearest_.size() == kMostHints) continue;
      entry = nearest_.emplace(entry, test,
                               Nearest{SIZE_MAX, false, std::pmr::string(memory), std::pmr::string(memory)});
    }
    Nearest& nearest = entry->second;
    const std::string& wanted = step->test.local;
    for (std::size_t local = 0; local < table.size(); ++local) {
      const bool is_attribute_path = is_attribute(table[local].type);
      if (!is_attribute_path && table[local].type != NodeType::element) continue;
      const Name name = table.name(local);
      if (2 * fewest_edits(wanted, name.local()) >= nearest.distance) continue;
      // Of two names as near, the one of the right type wins.
      const bool is_other_type = is_attribute_path != (step->axis == xpath::Axis::attribute);
      const std::size_t distance = 2 * edit_distance(wanted, name.local()) + (is_other_type ? 1 : 0);
      if (distance >= nearest.distance) continue;
      nearest.distance = distance;
      nearest.is_attribute = is_attribute_path;
      nearest.local = name.local();
      nearest.uri = name.uri;
    }
  }
}

void NameHints::report(const std::function<void(const std::string&)>& warn) const {
  std::vector<std::string> told;
  for (const auto& [test, nearest] : nearest_) {
    const xpath::Step* step = unmatched(test);
    if (step == nullptr) continue;
    const std::string hint =
        "nothing is named '" + written(*step) + "'" +
        advice(*step, nearest.is_attribute, std::string(nearest.local), std::string(nearest.uri)) +
        (step->test.is_bare_word ? "; if you mean the text, put it in quotes: \"" + written(*step) + '"'
                                 : "");
    if (std::find(told.begin(), told.end(), hint) == told.end()) warn(told.emplace_back(hint));
  }
}

}  // namespace fragcast
