#pragma once

// The target for a pack's index: sound frames and checksums around any lists and any map of them.

#include <set>

#include "fragmenter/index/label_list.h"
#include "fragmenter/index/list_choice.h"
#include "tests/fuzz/targets.h"
#include "tools/pack_query/pack_query.h"

namespace fragcast::fuzz {

inline constexpr std::array<std::string_view, kQueries.size()> kTwigs = {
    "/",
    "/r/a[b > 3]/n:c",
    "//node()",
    "count(//a[not(n:c = 'x') or @id = 1])",
    "sum(/r[a/b = 15]//bee)",
    "//*[.//text() = 'x']",
    "//a[b][n:c/d]/@*",
    "boolean(//a//d)",
    "//*[*[*]]//*",
    "/r/a/n:c/text()[. != 'x']",
    "/r[comment()]/processing-instruction()",
    "//*[. = '5']//node()",
};

/// As the number of a part.
inline constexpr std::uint8_t kDirectoryPart = 0xff;

struct SampleIndex {
  static const SampleIndex& of(Shape shape) {
    static const std::array kAll = {SampleIndex(Shape::plain), SampleIndex(Shape::long_text),
                                    SampleIndex(Shape::collection)};
    return kAll.at(static_cast<std::size_t>(shape));
  }

  explicit SampleIndex(Shape shape) : list_map(indexes::choose_lists(Sample::of(shape).structure(), {}, {})) {
    std::vector<indexes::ListWriter> writers(list_map.lists.size());
    for (const auto& [label, tsid] : Sample::of(shape).labels()) {
      std::set<indexes::ListId> linked;
      for (const indexes::ListMap::Link& link : list_map.links_of(tsid)) linked.insert(link.list);
      for (const indexes::ListId list : linked) {
        list_map.lists[list].size += writers[list].add(label, tsid);
        ++list_map.lists[list].labels;
      }
    }
    for (const indexes::ListWriter& writer : writers) lists.emplace_back(writer.bytes());
  }

  indexes::ListMap list_map;
  std::vector<std::string> lists;
};

inline Pack pack_with_parts(const Setting& setting, std::span<const std::string_view> parts) {
  SampleIndex index = SampleIndex::of(setting.shape());
  std::optional<std::string_view> list_map;
  for (const std::string_view part : parts) {
    const auto number = static_cast<std::uint8_t>(part[0]);
    if (number == kDirectoryPart) {
      list_map = part.substr(1);
    } else {
      const std::size_t list = number % index.lists.size();
      index.lists[list] = part.substr(1);
      index.list_map.lists[list].size = index.lists[list].size();
    }
  }
  File file = memory_file();
  PackWriter writer(file);
  for (const std::string& message : setting.sample().messages()) writer.add_frame(message);
  writer.begin_section(indexes::kListsSection);
  for (const std::string& list : index.lists) writer.append(list);
  writer.begin_section(indexes::kListMapSection);
  writer.append(list_map ? std::string(*list_map) : index.list_map.encode(kVersion));
  writer.finish();
  return Pack(file);
}

// Flags of a setting that mean nothing to a join choose it instead.
inline constexpr unsigned kMethodShift = 2;  ///< Two bits.
inline constexpr unsigned kAlsoTuples = Setting::kBackwards;

/// A setting, then parts: the number of a list or of the map, and new bytes for it.
inline Outcome fuzz_index(std::string_view input) {
  if (input.size() < Setting::kSize) return {};
  ByteReader in(input);
  Setting setting = Setting::read(in);
  if (setting.shape() == Shape::many_paths) return {};  // slow, and no different to a join
  const auto method = static_cast<Method>(setting.flags >> kMethodShift & 3U);
  setting.flags &= ~(3U << kMethodShift);
  const Pack pack = pack_with_parts(setting, parts_of(in.rest()));
  const Request request = setting.request_for({kTwigs[setting.choice(kTwigs.size())]});
  PackQueryStats stats;

  if (setting.has(kAlsoTuples)) {
    const auto take = [](const Origin&, std::span<const LabelView> tuple) {
      for (const LabelView label : tuple) static_cast<void>(to_string(label));
    };
    print(setting, false, [&](Budget& budget, Printer&) {
      query_tuples(pack, request, budget, take, stats);
      return true;
    });
  }
  const Outcome outcome = print(setting, false, [&](Budget& budget, Printer& printer) {
    query_pack(pack, request, method, budget, printer, stats);
    return true;
  });
  require(outcome.is_answered || outcome.failure == Failure::input || outcome.failure == Failure::memory,
          "a bad index gave another failure");
  return outcome;
}

}  // namespace fragcast::fuzz
