// The window and its demand, driven directly.

#include "client/stream/window.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <numeric>
#include <random>
#include <set>
#include <utility>

#include "client/stream/demand.h"
#include "tests/support/broadcast.h"

namespace fragcast {
namespace {

constexpr std::size_t kAmple = 8 << 20;

/// Records with five fields, each in a kind of its own and at a pace of its own, in frames of the usual size.
const Pack& records() {
  const auto record = [](std::size_t i) {
    const auto field = [&](std::size_t f) {
      const auto word = [&](std::size_t w) { return "word" + std::to_string((i * 7 + f + w) % 23) + ' '; };
      return "<f" + std::to_string(f) + '>' + repeat(2 + 3 * f, word) + "</f" + std::to_string(f) + '>';
    };
    return "<e>" + repeat(5, field) + "</e>";
  };
  static const Pack kPack = pack_text("<r>" + repeat(2500, record) + "</r>",
                                      cut_at({"/r/e/f0", "/r/e/f1", "/r/e/f2", "/r/e/f3", "/r/e/f4"}));
  return kPack;
}

/// A window on all nodes of a pack, or on some frames of one of its kinds.
struct Reader {
  Reader(const Pack& source, std::size_t limit, Kind limited = 0, const FrameSet* only = nullptr)
      : pack(source), manifest(pack.read_manifest()), window(decoder, budget) {
    const Pack::Range structure = pack.frames_of(Family::structure);
    for (std::size_t number = structure.begin; number < structure.end; ++number) {
      const std::pmr::string body = decompressor.decompress(pack.frame(number).body);
      catalog.add(StructureReader(body, &budget));
    }
    catalog.finish();
    roles.assign(catalog.groups(), 0xff);
    decoder.roles = roles;
    decoder.dictionary = manifest.dictionary;
    for (std::size_t kind = 0; kind < manifest.kinds.size(); ++kind) {
      window.add_lane(static_cast<Kind>(kind), manifest.kinds[kind], 1, kind == limited ? only : nullptr);
    }
    window.set_limits(limit, limit);
  }

  bool give(std::size_t number) {
    ++given;
    demand.count_frame();
    const bool is_of_use = window.add(pack.frame(number));
    drain();
    return is_of_use;
  }

  void drain() {
    window.drain(LabelView::end_of_all(), [&](const Cursor& cursor, std::size_t) {
      labels.emplace_back(cursor.record().label);
      return true;
    });
  }

  [[nodiscard]] std::size_t number_of(Kind kind, std::uint32_t index) const {
    return pack.frames_of(Family::data, kind).begin + index;
  }

  /// Gives it each frame that it awaits.
  void finish() {
    for (drain(); window.awaited() != nullptr;) {
      REQUIRE(give(number_of(window.awaited()->kind, window.awaited()->next)));
    }
  }

  /// The frames that the demand asks for now.
  std::vector<std::size_t> asked() {
    demand.invalidate();
    demand.update(window);
    std::vector<std::size_t> numbers;
    for (const Prefix& prefix : demand.prefixes()) {
      const Pack::Range range = pack.matching(
          Topic{prefix.family, pack.head().version, prefix.kind, prefix.index}.prefix(prefix.open_digits));
      for (std::size_t number = range.begin; number < range.end; ++number) numbers.push_back(number);
    }
    return numbers;
  }

  /// Gives it all that it asks for, at once and in the worst order, until it is done. Returns how often.
  std::size_t serve() {
    std::size_t trips = 0;
    for (; window.awaited() != nullptr; ++trips) {
      const std::vector<std::size_t> numbers = asked();
      REQUIRE(!numbers.empty());
      std::for_each(numbers.rbegin(), numbers.rend(), [&](std::size_t number) { give(number); });
    }
    return trips;
  }

  const Pack& pack;
  Manifest manifest;
  Budget budget{2 * kAmple};
  Request request = request_for({"/"});
  Catalog catalog{pack.head(), request.queries, false, budget.cap(), &budget};
  Decompressor decompressor;
  std::vector<std::uint8_t> roles;
  Decoder decoder{catalog, decompressor};
  Window window;
  Flow flow;
  Demand demand{50, &budget, &flow};
  std::vector<Label> labels;
  std::size_t given = 0;
};

const std::vector<Label>& all_labels() {
  static const std::vector<Label> kLabels = [] {
    Reader reader(records(), kAmple);
    reader.finish();
    return reader.labels;
  }();
  return kLabels;
}

std::size_t data_frames() { return records().matching("D").end - records().matching("D").begin; }

TEST_CASE("a frame set agrees with a plain set, and coarsening fills the smallest gaps") {
  std::mt19937 random(1);
  for (int round = 0; round < 200; ++round) {
    FrameSet set(std::pmr::get_default_resource());
    std::set<std::uint32_t> model;
    for (int step = 0; step < 20; ++step) {
      const auto first = static_cast<std::uint32_t>(random() % 200);
      const auto count = static_cast<std::uint32_t>(random() % 6);
      set.add(first, count);
      for (std::uint32_t index = first; index < first + count; ++index) model.insert(index);
    }
    REQUIRE(set.size() == model.size());
    for (std::uint32_t index = 0; index < 210; ++index) {
      const auto next = model.lower_bound(index);
      REQUIRE(set.next_from(index) == (next == model.end() ? FrameSet::kNone : *next));
    }
    std::vector<std::uint32_t> gaps;
    for (std::size_t at = 1; at < set.runs().size(); ++at) {
      gaps.push_back(set.runs()[at].begin - set.runs()[at - 1].end);
    }
    std::sort(gaps.begin(), gaps.end());
    REQUIRE(gaps.size() > 3);
    set.coarsen(4);
    REQUIRE(set.runs().size() == 4);
    REQUIRE(set.size() == std::accumulate(gaps.begin(), gaps.end() - 3, model.size()));
    REQUIRE(
        std::all_of(model.begin(), model.end(), [&](std::uint32_t index) { return set.contains(index); }));
  }
}

TEST_CASE("every record comes once and in order, whatever the limit and the order of the frames") {
  REQUIRE(all_labels().size() == 2 + 2500 * 11);
  REQUIRE(std::is_sorted(all_labels().begin(), all_labels().end()));
  std::mt19937 random(2);
  for (const std::size_t limit : {12U << 10, 24U << 10, 60U << 10, 200U << 10}) {
    CAPTURE(limit);
    Reader reader(records(), limit);
    while (const Window::Lane* lane = reader.window.awaited()) {
      const Label before(reader.window.frontier());
      reader.give(random() % 2 == 0 ? reader.number_of(lane->kind, lane->next)
                                    : records().matching("D").begin + random() % data_frames());
      REQUIRE(reader.window.used() <= limit);
      REQUIRE(reader.window.frontier() >= before.view());
    }
    CHECK((reader.labels == all_labels()));
  }
}

TEST_CASE("a window without room for a decoded frame of each lane still needs each frame only once") {
  Reader reader(records(), 36 << 10);
  REQUIRE(reader.window.fits_a_frame_of_each_lane());
  reader.finish();
  CHECK(reader.given == data_frames());
  CHECK(!reader.window.has_fallen_behind());
  CHECK((reader.labels == all_labels()));
}

TEST_CASE("a small window is stuck while one frame never comes, until it does") {
  Reader reader(records(), 16 << 10);
  const Pack::Range data = reader.pack.matching("D");
  const std::size_t lost = reader.number_of(2, 1);
  for (int cycle = 0; cycle < 100 && !reader.window.is_stuck(); ++cycle) {
    for (std::size_t number = data.begin; number < data.end; ++number) {
      if (number != lost) reader.give(number);
    }
  }
  REQUIRE(reader.window.is_stuck());
  CHECK(reader.give(lost));
  CHECK(!reader.window.is_stuck());
}

TEST_CASE("a limited lane reads only its frames, also after a rewind, and the demand asks for no others") {
  constexpr Kind kLimited = 6;
  FrameSet only(std::pmr::get_default_resource());
  SUBCASE("none") {}
  SUBCASE("some") {
    only.add(2, 3);
    only.add(9);
  }
  Reader reader(records(), kAmple, kLimited, &only);
  std::set<Label> left_out;
  for (std::uint32_t index = 0; index < reader.manifest.kinds[kLimited].frames; ++index) {
    if (only.contains(index)) continue;
    const std::size_t number = reader.number_of(kLimited, index);
    CHECK(!reader.window.add(records().frame(number)));
    CHECK(std::ranges::count(reader.asked(), number) == 0);
    const std::pmr::string body = reader.decoder.decode(records().frame(number).body, &reader.budget);
    for (FragmentReader fragments(body); fragments.next();) left_out.emplace(fragments.record().label);
  }
  std::vector<Label> expected = all_labels();
  std::erase_if(expected, [&](const Label& label) { return left_out.contains(label); });

  Bookmark start(&reader.budget);
  reader.window.bookmark(start);
  CHECK(reader.serve() == 1);
  CHECK((std::exchange(reader.labels, {}) == expected));
  reader.window.rewind(start, KindSet().set(), {});
  reader.serve();
  CHECK((reader.labels == expected));
}

TEST_CASE("whole kinds are asked for, unless the link is far and the window cannot follow them") {
  for (const double round_trip : {0.0, 0.1}) {
    for (const std::size_t limit : {14U << 10, 100U << 10}) {
      Reader reader(records(), limit);
      reader.flow.round_trip = round_trip;
      const bool is_whole = reader.asked().size() == data_frames();
      CHECK(is_whole == (round_trip == 0 || limit > 14U << 10));
    }
  }
}

TEST_CASE("strict credit asks for many single frames at a time, and has room for each") {
  Reader reader(records(), 64 << 10);
  reader.flow = {.round_trip = 0.1, .is_strict = true};
  const std::size_t trips = reader.serve();
  CHECK(reader.given == data_frames());
  CHECK(trips > 1);
  CHECK(trips < data_frames() / 6);
  CHECK((reader.labels == all_labels()));
}

TEST_CASE("after a loss, the demand names all the frames that are missing") {
  Reader reader(records(), kAmple);
  const std::vector<std::size_t> lost = {reader.number_of(3, 1), reader.number_of(5, 0),
                                         reader.number_of(6, 4)};
  for (const std::size_t number : reader.asked()) {
    if (std::ranges::count(lost, number) == 0) reader.give(number);
  }
  CHECK(reader.window.has_gap());
  ++reader.flow.repeats;
  CHECK(reader.asked() == lost);
}

}  // namespace
}  // namespace fragcast
