#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <random>

#include "common/format/fragments.h"
#include "common/xpath/scalars.h"
#include "common/xpath/times.h"
#include "fragmenter/directory/index_writer.h"
#include "fragmenter/directory/lookups.h"
#include "tests/support/decoded_pack.h"
#include "tests/support/directory_walk.h"

namespace fragcast {
namespace {

LookupAids all_aids(const TagStructure& /*structure*/, Tsid /*path*/) { return {true, true}; }

std::string awkward_value(std::minstd_rand& random) {
  constexpr std::array kOdd = {"", " ", " 07.0", "7", "-0", "0", "-2.5", "é", "2030-01-07T18:00:00Z", "1e3"};
  switch (random() % 8) {
    case 0:
      return kOdd.at(random() % kOdd.size());
    case 1:
      return std::string(90 + random() % 12, 'x') + std::to_string(random() % 9);
    case 2:
      return random() % 30 == 0 ? noise(1, 3000) : std::string(random() % 400, '9');
    case 3:
      return std::to_string(random() % 5000);
    default:
      return noise(static_cast<int>(random() % 300), random() % 14);
  }
}

std::string awkward_document(unsigned seed, int records) {
  std::minstd_rand random(seed);
  const auto value = [&] { return awkward_value(random); };
  const auto record = [&](int /*number*/) {
    std::string xml = "<i k='" + value() + "'><t>";
    xml += value();
    if (random() % 40 == 0) xml += "<!--c-->" + value();
    xml += "</t>";
    if (random() % 3 == 0) xml += "<u><t>" + value() + "</t></u>";
    return xml + "</i>\n";
  };
  return "<r>" + repeat(records, record) + "</r>";
}

bool covers(const ValueSummary::Numbers& bounds, double number) {
  return std::isnan(number) || (bounds.least <= number && number <= bounds.greatest);
}

bool covers(const ValueSummary& summary, std::string_view value) {
  return summary.least <= value && (value <= summary.greatest || value.starts_with(summary.greatest)) &&
         covers(summary.numbers, xpath::to_number(value)) && covers(summary.seconds, xpath::seconds(value));
}

bool is_irregular_by_the_format(const Record& record, NodeType type) {
  return record.is_piece ||
         (type == NodeType::text && record.label[record.label.depth() - 1] != child_position(1));
}

void check_record(const DirectoryEntry& entry, const Record& record, const PathTable::Entry& path) {
  REQUIRE((entry.begin <= record.label && record.label < entry.end));
  REQUIRE((entry.paths & path_bit(path.tsid)) != 0);
  if (path.type != NodeType::text && !is_attribute(path.type)) return;
  const auto summary = std::ranges::find(entry.summaries, path.tsid, &ValueSummary::path);
  REQUIRE(summary != entry.summaries.end());
  REQUIRE((is_irregular_by_the_format(record, path.type) ? summary->has_irregular
                                                         : covers(*summary, record.value)));
}

/// Every entry must tell the truth about all records below it.
void check_kind(const Pack& pack, DirectoryWalk& directory, std::size_t kind) {
  directory.walk(Family::nodes, kind, [&](const DirectoryEntry& entry, std::uint32_t height) {
    std::map<Tsid, std::uint64_t> counts;
    for (std::uint32_t frame = entry.first_frame; frame < entry.first_frame + entry.frames; ++frame) {
      const std::pmr::string body = directory.body(Family::data, kind, frame);
      for (FragmentReader reader(body); reader.next();) {
        const Record& record = reader.record();
        const PathTable::Entry& path = reader.paths()[record.path];
        ++counts[path.tsid];
        check_record(entry, record, path);
        if (height > 1 || (path.type != NodeType::text && !is_attribute(path.type))) continue;
        const std::uint64_t key =
            value_key(is_irregular_by_the_format(record, path.type) ? "any value" : record.value);
        REQUIRE(std::ranges::binary_search(directory.look_up(path.tsid, key), frame));
      }
    }
    for (const ValueSummary& summary : entry.summaries) REQUIRE(summary.count == counts[summary.path]);
    if (height > 1) return;
    Label begin;
    Label end;
    frame_at(pack, Family::data, kind, entry.child).read_range(begin, end);
    REQUIRE((entry.begin == begin.view() && entry.end == end.view()));
  });
}

TEST_CASE("no summary or index ever excludes a frame that holds a value") {
  unsigned seed = 0;
  for (const std::size_t frame_size : {1, 200, 1500, 16 << 10}) {
    for (const std::size_t limit : {64, 20 << 10}) {
      ++seed;
      CAPTURE(seed);
      const DecodedPack packed =
          DecodedPack::of_text(awkward_document(seed, 300),
                               {.max_fragment = limit, .frame_size = frame_size, .custom_lookups = all_aids});
      DirectoryWalk directory(packed.pack);
      REQUIRE(directory.roots().kinds.size() == packed.kinds.size());
      for (std::size_t kind = 0; kind < packed.kinds.size(); ++kind) check_kind(packed.pack, directory, kind);
      for (std::size_t index = 0; index < directory.roots().indexes.size(); ++index) {
        directory.walk(
            Family::bucket_nodes, index,
            [](const DirectoryEntry& entry, std::uint32_t /*height*/) { CHECK(entry.begin.empty()); });
      }
    }
  }
}

/// Records with a sorted key, a shuffled one, one that every frame has each value of, and prose.
const std::string& keyed_document() {
  static const std::string xml = "<r>" +
                                 repeat(12'000,
                                        [](int n) {
                                          return "<i sorted='" + std::to_string(100'000 + 7 * n) +
                                                 noise(n, 3) + "' shuffled='" + noise(n, 12) + "' common='" +
                                                 noise(n % 5, 9) + "'><p>" + noise(-n, 130) + "</p></i>";
                                        }) +
                                 "</r>";
  return xml;
}

Lookup lookup_of(const DecodedPack& packed, std::string_view path) {
  for (const Lookup& lookup : lookups_of(packed.pack)) {
    if (lookup.path == packed.tsid(path)) return lookup;
  }
  return {};
}

TEST_CASE("without a workload a sorted key gets a summary, a shuffled one an index, and the rest nothing") {
  const DecodedPack packed = DecodedPack::of_text(keyed_document());
  CHECK(lookups_of(packed.pack).size() == 2);
  const Lookup sorted = lookup_of(packed, "/r/i/@sorted");
  CHECK((sorted.aids.summary && !sorted.aids.index && sorted.frames == 1));
  const Lookup shuffled = lookup_of(packed, "/r/i/@shuffled");
  CHECK((!shuffled.aids.summary && shuffled.aids.index && shuffled.frames == 1));

  DirectoryWalk directory(packed.pack);
  CHECK(directory.roots().indexes.at(0).bucket_size < 1024);
  std::size_t false_frames = 0;
  for (int n = 0; n < 2000; ++n)
    false_frames += directory.look_up(shuffled.path, value_key(noise(n, 11))).size();
  CHECK(false_frames < 2000 / 64);
}

TEST_CASE("options add and forbid paths, and warn of one that matches nothing") {
  std::string warnings;
  PackOptions options{.lookup_paths = {"//p", "//absent"}, .no_lookup_paths = {"//@*"}};
  options.read.warn = [&](const std::string& message) { warnings += message; };
  const DecodedPack packed = DecodedPack::of_text(keyed_document(), options);
  CHECK(lookups_of(packed.pack).size() == 1);
  const Lookup prose = lookup_of(packed, "/r/i/p/text()");
  CHECK((prose.aids.summary && prose.aids.index && prose.reason == LookupReason::option));
  CHECK(warnings == "the lookup path //absent matches no attribute or text in the input");
}

TEST_CASE("a workload gets an index for a long value that it tests") {
  const DecodedPack packed =
      DecodedPack::of_text(keyed_document(), {.workload = {{1, "//i[p='x']/@sorted"}}});
  const Lookup prose = lookup_of(packed, "/r/i/p/text()");
  CHECK((prose.aids.index && prose.reason == LookupReason::workload));
}

TEST_CASE("an index with more postings than are sorted at once is whole") {
  constexpr std::uint32_t kFrames = 550;
  const auto key_of = [](std::uint32_t frame, std::uint32_t n) { return value_key(frame * 1000.0 + n); };
  Spill spill(1);
  Profile profile;
  for (std::uint32_t frame = 0; frame < kFrames; ++frame) {
    PathFacts facts;
    for (std::uint32_t n = 0; n < 1000; ++n) facts.keys.push_back(key_of(frame, n));
    profile.add(facts, frame);
    spill_postings(facts, frame, spill, 0);
  }
  std::vector<std::string> buckets;
  const auto keep = [&](std::uint32_t bucket, std::string_view body) {
    REQUIRE(bucket == buckets.size());
    return buckets.emplace_back(body).size();
  };
  const ValueIndex index =
      write_index(1, profile, {.frames = kFrames}, spill, 0, keep,
                  [](std::uint32_t /*index*/, std::string_view body) { return body.size(); });
  REQUIRE(index.buckets.frames == buckets.size());
  for (std::uint32_t frame = 0; frame < kFrames; ++frame) {
    std::pmr::vector<std::uint32_t> frames;
    const std::uint64_t key = key_of(frame, frame);
    find_in_bucket(index, buckets[bucket_of(index, key)], key, frames);
    CHECK(std::ranges::binary_search(frames, frame));
  }
}

TEST_CASE("each frame of the manifest proves that it belongs, and only in its own place") {
  const DecodedPack packed =
      DecodedPack::of_text("<r>" + repeat(1500, [](int n) { return '<' + noise(n, 9) + "/>"; }) + "</r>");
  const Head& head = packed.pack.head();
  REQUIRE(head.structure_frames > 2);
  for (const Family family : {Family::kinds, Family::roots, Family::structure, Family::digests}) {
    const Pack::Range frames = packed.pack.frames_of(family);
    for (std::size_t number = frames.begin; number < frames.end; ++number) {
      const Frame frame = packed.pack.frame(number);
      const std::pmr::string body = Decompressor().decompress(frame.body);
      CHECK(belongs_to_manifest(head, frame, body));
      CHECK_FALSE(belongs_to_manifest(head, frame, body + '\0'));
      Frame moved = frame;
      moved.topic.index ^= 1U;
      CHECK_FALSE(belongs_to_manifest(head, moved, body));
      Frame cut = frame;
      cut.range.remove_suffix(1);
      CHECK_FALSE(belongs_to_manifest(head, cut, body));
    }
  }
}

TEST_CASE("the head's bounds cover the directory's frames") {
  const DecodedPack packed =
      DecodedPack::of_text(awkward_document(1, 300), {.frame_size = 1, .custom_lookups = all_aids});
  for (std::size_t number = 0; number < packed.pack.frame_count(); ++number) {
    const Frame frame = packed.pack.frame(number);
    REQUIRE(frame.body.decoded_size <= packed.pack.head().max_body);
    if (frame.topic.family == Family::data) continue;
    REQUIRE(packed.pack.message(number).size() <= packed.pack.head().max_manifest_frame);
  }
}

}  // namespace
}  // namespace fragcast
