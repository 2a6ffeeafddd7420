#pragma once

// Sound inputs for each target, made from the samples, and the list of targets.

#include "tests/fuzz/cache_target.h"
#include "tests/fuzz/directory_target.h"
#include "tests/fuzz/function_target.h"
#include "tests/fuzz/gate_target.h"
#include "tests/fuzz/index_target.h"
#include "tests/fuzz/option_targets.h"
#include "tests/fuzz/server_targets.h"
#include "tests/fuzz/state_target.h"
#include "tests/fuzz/targets.h"
#include "tests/fuzz/view_target.h"
#include "tests/fuzz/xml_targets.h"
#include "tests/fuzz/zmtp_target.h"

namespace fragcast::fuzz {

using Seeds = std::vector<std::string>;

/// Mutations of a long text find nothing.
inline constexpr std::size_t kLongestBody = 1024;

/// Each query on each sample, with the other choices spread over them.
inline std::vector<Setting> seed_settings() {
  std::vector<Setting> settings;
  for (unsigned shape = 0; shape < kShapes; ++shape) {
    for (unsigned query = 0; query < kQueries.size(); ++query) {
      const std::size_t choices = settings.size() * 23 % (1U << Setting::kShapeShift);
      const std::size_t flags = choices | shape << Setting::kShapeShift;
      settings.push_back({static_cast<std::uint8_t>(query), static_cast<std::uint8_t>(flags)});
    }
  }
  return settings;
}

inline std::string part(std::size_t first_byte, std::string_view rest) {
  return std::string(kSeparator).append(1, static_cast<char>(first_byte)).append(rest);
}

inline Seeds xpath_seeds() {
  Seeds seeds = {"substring(translate(normalize-space(//b), '0', \"1\"), 1.5, $v) != concat(name(*), .)",
                 "-floor(1 div 3) mod ceiling(.5) * round(number(//@id)) <= string-length(local-name(/*))",
                 "//a[position() < 3 and starts-with(@id, '1') or boolean(../@xml:lang)]/self::node()",
                 "substring-before(namespace-uri(//n:*), substring-after('a:', 'a')) = true() >= false()",
                 "//b/following-sibling::*/ancestor-or-self::a/descendant-or-self::*/attribute::id",
                 "/child::r/descendant::processing-instruction('p')/parent::*"};
  for (const auto& queries : kQueries) seeds.emplace_back(queries[0]);
  return seeds;
}

inline Seeds body_seeds(bool of_data) {
  Seeds seeds;
  for (const Setting& setting : seed_settings()) {
    const Sample& sample = setting.sample();
    const std::size_t first = of_data ? sample.first_data() : 0;
    const std::size_t count = of_data ? sample.drafts().size() - first : sample.first_data();
    for (std::size_t number = seeds.size() % 3; number < count; number += of_data ? 5 : 2) {
      const std::string& body = sample.drafts()[first + number].body;
      if (body.size() <= kLongestBody) seeds.push_back(setting.bytes() + part(number, body));
    }
  }
  return seeds;
}

inline Seeds frame_seeds() {
  const std::array<AirRun, 2> runs = {{{0, 500, 0, 1}, {600, 900, 2, 3}}};
  const std::array<AirRun, 2> families = {{{0, 10, 'K', 'K'}, {10, 50, 'T', 'T'}}};
  const std::string table = encode_timetable(runs);
  const std::string beacon = encode_beacon({10000, 1000, table, encode_timetable(families)});
  const std::string index = part(1, Draft{{Family::timetable, kVersion, 1}}.seal(table)) +
                            part(1, Draft{{Family::beacon, kVersion}}.seal(beacon));
  Seeds seeds;
  Compressor compressor;
  for (const Setting& setting : seed_settings()) {
    const std::vector<Draft>& drafts = setting.sample().drafts();
    const Draft& draft = drafts[seeds.size() % drafts.size()];
    seeds.push_back(setting.bytes() + part(seeds.size() % 2, draft.seal(draft.body)));
    if (seeds.size() % 3 == 0) seeds.back() += index;
    const Draft& other = drafts[1 + seeds.size() % (drafts.size() - 1)];
    seeds.back() +=
        part(1, encode_frame(other.topic, compressor.compress(other.body), other.begin, other.end));
  }
  return seeds;
}

inline Seeds pack_seeds() {
  Seeds seeds;
  for (const Setting& setting : seed_settings()) {
    if (setting.shape() != Shape::plain) continue;
    File file = memory_file();
    PackWriter writer(file);
    for (const std::string& message : setting.sample().messages()) writer.add_frame(message);
    writer.begin_section("notes");
    writer.append("never sent");
    writer.finish();
    file.rewind();
    seeds.push_back(setting.bytes() + file.read_all());
  }
  return seeds;
}

inline Seeds index_seeds() {
  Seeds seeds;
  for (const Setting& setting : seed_settings()) {
    if (setting.shape() == Shape::many_paths) continue;
    const SampleIndex& index = SampleIndex::of(setting.shape());
    std::string lists;
    for (std::size_t list = 0; list < index.lists.size(); ++list) lists += part(list, index.lists[list]);
    seeds.push_back(setting.bytes() + lists);
    seeds.push_back(setting.bytes() + part(kDirectoryPart, index.list_map.encode(kVersion)));
  }
  return seeds;
}

inline Seeds view_seeds() {
  Seeds seeds;
  for (const Setting& setting : seed_settings()) {
    const SampleView& view = SampleView::of(setting);
    seeds.push_back(setting.bytes() + part(kDescriptionPart, view.description) +
                    part(kPatchPart, std::string(2, '\0') + view.header));
    for (std::size_t number = 0; number < view.drafts.size(); ++number) {
      const Draft& draft = view.drafts[number];
      if (draft.body.size() > kLongestBody) continue;
      // A whole frame would keep its version in a view that is given another.
      const bool is_whole = seeds.size() % 3 == 0 && !setting.has(Setting::kUnordered);
      seeds.push_back(setting.bytes() + (is_whole ? part(kWholeFramePart + number, draft.seal(draft.body))
                                                  : part(number, draft.body)));
    }
  }
  return seeds;
}

struct Target {
  std::string_view name;
  Outcome (*run)(std::string_view input);
  Seeds (*seeds)();
};

/// Makes a target of a function that tells whether it accepts its input.
template <bool (*accepts)(std::string_view)>
Outcome fuzz_reader(std::string_view input) {
  return accepts(input) ? Outcome{.is_answered = true} : Outcome{Failure::input};
}

/// tools/fuzz reads the names from these lines.
inline constexpr auto kTargets = std::to_array<Target>({
    {"xpath", fuzz_xpath, xpath_seeds},
    {"manifest", fuzz_manifest, [] { return body_seeds(false); }},
    {"frame", fuzz_frame, frame_seeds},
    {"fragment", fuzz_fragment, [] { return body_seeds(true); }},
    {"pack", fuzz_pack, pack_seeds},
    {"index", fuzz_index, index_seeds},
    {"view", fuzz_view, view_seeds},
    {"directory", fuzz_directory, directory_seeds},
    {"functions", fuzz_functions, function_seeds},
    {"xml", fuzz_reader<accepts_xml>, xml_seeds},
    {"dtd", fuzz_reader<accepts_xml_with_options>, dtd_seeds},
    {"setting", fuzz_reader<accepts_setting>, setting_seeds},
    {"cache", fuzz_cache, cache_seeds},
    {"zmtp", fuzz_zmtp, zmtp_seeds},
    {"curve", fuzz_curve, curve_seeds},
    {"web", fuzz_web, web_seeds},
    {"metrics", fuzz_metrics, metrics_seeds},
    {"audience", fuzz_audience, audience_seeds},
    {"gate", fuzz_gate, gate_seeds},
    {"state", fuzz_state, state_seeds},
    {"keys", fuzz_reader<accepts_keys>, key_seeds},
    {"endpoint", fuzz_reader<accepts_endpoint>, endpoint_seeds},
});

}  // namespace fragcast::fuzz
