// Jobs and early answers, driven directly.

#include "client/engine/job.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <string>

#include "client/engine/early_answers.h"
#include "tests/support/broadcast.h"

namespace fragcast {
namespace {

using State = Job::State;

constexpr std::size_t kAmple = 8 << 20;
constexpr std::size_t kItems = 3000;

const Pack& list() {
  const auto item = [](std::size_t i) { return "<e>" + std::to_string(i * 7919) + "</e>"; };
  static const Pack kPack = pack_text("<r>" + repeat(kItems, item) + "<z/></r>", {.frame_size = 1024});
  return kPack;
}

/// One job for a query, with little room, before a window that holds every frame that it is given.
struct Bench {
  explicit Bench(const std::string& text) : query(xpath::parse(text, {})) {
    for (std::size_t part = 0; part < list().head().structure_frames; ++part) {
      const Frame frame = list().frame(list().frames_of(Family::structure).begin + part);
      catalog.add(StructureReader(decompressor.decompress(frame.body), &budget));
    }
    catalog.finish();
    Job& made = job.emplace(place, 0, query.root, catalog.symbols().first_test(0));
    roles.assign(made.analysis().roles.begin(), made.analysis().roles.end());
    decoder.roles = roles;
    for (std::size_t kind = 0; kind < manifest.kinds.size(); ++kind) {
      if (made.kinds()[kind]) window.add_lane(static_cast<Kind>(kind), manifest.kinds[kind], 1);
    }
    window.set_limits(kAmple, kAmple);
    place.shares = Shares(std::size_t{30} << 10, place.memory.used(), 1);
    place.claim_sink = [](const Job&) {};
    made.begin();
  }

  [[nodiscard]] std::vector<Frame> frames() const {
    std::vector<Frame> all;
    for (const Window::Lane& lane : window.lanes()) {
      const Pack::Range range = list().frames_of(Family::data, lane.kind);
      for (std::size_t number = range.begin; number < range.end; ++number)
        all.push_back(list().frame(number));
    }
    return all;
  }

  /// Feeds whichever of the job and its probes are running, until it wants to be attended, and attends it.
  void step() {
    for (const Frame& frame : frames()) window.add(frame);
    LabelView until = LabelView::end_of_all();
    job->for_each([&](const Job& each) {
      until = each.state() == State::running ? std::min(until, each.until()) : until;
    });
    window.drain(until, [&](const Cursor& cursor, std::size_t shared) {
      bool goes_on = true;
      job->for_each(
          [&](Job& each) { goes_on &= each.state() != State::running || each.feed(cursor, shared); });
      return goes_on;
    });
    job->attend(Label(window.frontier()));
    most_held = std::max(most_held, place.memory.used());
  }

  void step_while(State state) {
    while (job->state() == state) step();
  }

  void go_back() {
    window.rewind(job->bookmark(), job->kinds(), job->from());
    job->resume();
  }

  [[nodiscard]] std::size_t lines() {
    printer.flush();
    return static_cast<std::size_t>(std::count(output.begin(), output.end(), '\n'));
  }

  const xpath::Query query;
  const Manifest manifest = list().read_manifest();
  Budget budget{2 * kAmple};
  Catalog catalog{list().head(), {&query, 1}, false, kAmple, &budget};
  Decompressor decompressor{&budget};
  std::vector<std::uint8_t> roles;
  Decoder decoder{catalog, decompressor, {}, manifest.dictionary};
  Window window{decoder, budget};
  std::string output;
  Printer printer{{Format::text}, [this](std::string_view text) { output += text; }, budget};
  Workplace place{catalog, window, printer, budget, NumberHints({})};
  std::optional<Job> job;
  std::size_t most_held = 0;
};

TEST_CASE("a job answers piece by piece, and holds no more than a piece") {
  for (const char* query : {"//e", "//e[following-sibling::*[1]]"}) {
    Bench bench(query);
    while (bench.lines() == 0) bench.step();
    CHECK(bench.lines() < kItems / 10);
    bench.step_while(State::running);
    CHECK(bench.job->state() == State::finished);
    CHECK(bench.lines() == kItems);
    CHECK(bench.most_held < bench.place.shares.allowance);
  }
}

TEST_CASE("a job probes a blocker that does not fit, and then waits to read it again") {
  Bench bench("/r[z]/e");
  bench.step_while(State::running);
  REQUIRE(bench.job->state() == State::probing);
  bench.step_while(State::probing);
  REQUIRE(bench.job->state() == State::parked);
  CHECK(to_string(bench.job->from()) == "1");
  CHECK(bench.lines() == 0);
  bench.go_back();
  bench.step_while(State::running);
  CHECK(bench.lines() == kItems);
}

TEST_CASE("a suspended job goes on with the result that it had not finished") {
  Bench bench("//e");
  bench.step();
  bench.job->suspend(Label(bench.window.frontier()));
  REQUIRE(bench.job->state() == State::parked);
  const std::size_t before = bench.lines();
  bench.step();  // the window passes on without it
  CHECK(bench.lines() == before);
  bench.go_back();
  bench.step_while(State::running);
  CHECK(bench.lines() == kItems);
}

TEST_CASE("a job finishes as soon as its answer is certain") {
  Bench bench("(//e)[2]");
  bench.step();
  bench.step();
  CHECK(bench.job->state() == State::finished);
  CHECK(bench.lines() == 1);
}

/// Gives all frames but the first, last to first.
void answer_early(Bench& bench, EarlyAnswers& early) {
  early.limit_previews(kAmple);
  const std::vector<Frame> frames = bench.frames();
  for (std::size_t number = frames.size(); number-- > 1;) {
    bench.window.add(frames[number]);
    early.harvest(frames[number]);
  }
}

TEST_CASE("results ahead of the frontier are answered once, and their range is passed over") {
  Bench bench("//e");
  EarlyAnswers early(bench.place, bench.window, bench.decoder, bench.query.root, bench.job->first_test());
  answer_early(bench, early);
  CHECK(bench.lines() > kItems / 2);
  bench.window.add(bench.frames()[0]);
  while (bench.job->state() == State::running) {
    bench.window.drain(early.first_begin(), [&](const Cursor& cursor, std::size_t shared) {
      return bench.job->feed(cursor, shared);
    });
    const Label frontier(bench.window.frontier());
    bench.job->attend(frontier);
    if (frontier.view() >= early.first_begin() && early.first_begin() != LabelView::end_of_all())
      bench.job->skip_to(early.pop_first());
  }
  CHECK(bench.lines() == kItems);
}

TEST_CASE("nothing is answered early that depends on what came before") {
  for (const char* query :
       {"/r/e[position() > 5]", "//e[preceding-sibling::e[1] > 5]", "//e/following-sibling::e"}) {
    Bench bench(query);
    EarlyAnswers early(bench.place, bench.window, bench.decoder, bench.query.root, bench.job->first_test());
    answer_early(bench, early);
    CHECK(bench.lines() == 0);
  }
}

}  // namespace
}  // namespace fragcast
