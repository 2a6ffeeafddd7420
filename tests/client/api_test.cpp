// The library's push level, in C++ and in C, fed from a pack.

#include <doctest/doctest.h>

#include <algorithm>
#include <set>
#include <string>
#include <vector>

#include "common/text.h"
#include "fragcast/c.h"
#include "fragcast/client.h"
#include "tests/support/broadcast.h"
#include "tests/support/scratch.h"

namespace fragcast {
namespace {

constexpr std::size_t kCap = std::size_t{256} << 10;
constexpr int kMostCycles = 200;

/// A transport that brings only the wanted frames, last first.
struct Radio {
  Radio(const Query& query, const OnResult& on_result)
      : receiver(query, on_result, [this](std::string_view prefix, bool is_wanted) {
          if (is_wanted) {
            wanted.emplace(prefix);
            return;
          }
          const auto found = wanted.find(prefix);
          REQUIRE(found != wanted.end());
          wanted.erase(found);
        }) {
    receiver.start();
  }

  void cycle(const Pack& pack) {
    for (std::size_t number = pack.frame_count(); number-- > 0;) {
      const std::string_view frame = pack.message(number);
      const auto selects = [&](const std::string& prefix) { return frame.starts_with(prefix); };
      if (std::ranges::any_of(wanted, selects)) receiver.push(frame);
    }
  }

  void play(const Pack& pack) {
    for (int cycles = 0; !receiver.is_finished(); ++cycles) {
      REQUIRE(cycles < kMostCycles);
      cycle(pack);
    }
  }

  std::multiset<std::string, std::less<>> wanted;
  Receiver receiver;
};

OnResult lines_into(std::string& lines) {
  return [&lines](const Result& result) {
    lines.append(result.text()).append(result.is_last_piece() ? "\n" : "");
  };
}

std::string answer(const Pack& pack, const Query& query) {
  std::string lines;
  Radio(query, lines_into(lines)).play(pack);
  return lines;
}

ClientError::Cause cause_of(const std::function<void()>& call) {
  try {
    call();
  } catch (const ClientError& error) {
    return error.cause();
  }
  FAIL("nothing was thrown");
  return {};
}

TEST_CASE("a receiver answers in either format, with the query's bindings") {
  const Pack pack = pack_text("<a xmlns:p='u'><p:b n='1'>x&amp;<c>y</c></p:b><p:b n='2'/></a>");
  Query query("//q:b[@n=$n]");
  query.bind_namespace("q", "u").bind_variable("n", "1");
  CHECK(answer(pack, query) == "<p:b xmlns:p=\"u\" n=\"1\">x&amp;<c>y</c></p:b>\n");
  CHECK(answer(pack, Query(query).set_format(Query::Format::text)) == "x&y\n");
  CHECK(answer(pack, query.bind_variable("n", "2").set_format(Query::Format::text)) == "\n");
}

TEST_CASE("a row has its fields' values, and its text in the query's format") {
  const Pack pack = pack_text("<a><b n='1'>x, y</b><b>=z</b></a>");
  Query query("//b");
  query.add_field("n", "@n").add_field("text", ".");
  CHECK(answer(pack, query.set_format(Query::Format::csv)) == "1,\"x, y\"\n,'=z\n");
  CHECK(answer(pack, query.set_format(Query::Format::jsonl)) ==
        "{\"n\":\"1\",\"text\":\"x, y\"}\n{\"n\":\"\",\"text\":\"=z\"}\n");
  std::string values;
  Radio(query, [&](const Result& result) {
    CHECK(result.field_count() == 2);
    CHECK(result.field(2).empty());
    values.append(result.label()).append(":").append(result.field(1).data()).append(";");
  }).play(pack);
  CHECK(values == "1.1:x, y;1.2:=z;");
  CHECK(cause_of([&] { answer(pack, Query("//b").set_format(Query::Format::csv)); }) ==
        ClientError::Cause::usage);
  CHECK(cause_of([&] { Query("//b").trust(""); }) == ClientError::Cause::usage);
}

TEST_CASE("C has fields too") {
  const Pack pack = pack_text("<a><b n='1'/><b n='2'/></a>");
  fragcast_query* query = nullptr;
  REQUIRE(fragcast_query_new("//b", &query) == FRAGCAST_OK);
  CHECK(fragcast_query_add_field(query, "twice", "2 * @n") == FRAGCAST_OK);
  CHECK(fragcast_query_add_field(query, nullptr, ".") == FRAGCAST_ERROR_USAGE);
  CHECK(fragcast_query_set_lookup(query, 0) == FRAGCAST_OK);
  std::string values;
  const auto on_result = [](void* context, const fragcast_result* result) {
    *static_cast<std::string*>(context) +=
        fragcast_result_field(result, fragcast_result_field_count(result) - 1);
    return 0;
  };
  fragcast_receiver* receiver = nullptr;
  REQUIRE(fragcast_receiver_new(query, on_result, nullptr, &values, &receiver) == FRAGCAST_OK);
  fragcast_query_free(query);
  CHECK(fragcast_receiver_start(receiver) == FRAGCAST_OK);
  for (std::size_t sent = 0; fragcast_receiver_is_finished(receiver) == 0 && sent < 1000; ++sent) {
    const std::string_view frame = pack.message(sent % pack.frame_count());
    CHECK(fragcast_receiver_push(receiver, frame.data(), frame.size(), nullptr) == FRAGCAST_OK);
  }
  fragcast_receiver_free(receiver);
  CHECK(values == "24");
}

TEST_CASE("a hint about the query itself comes with the answer, not from the constructor") {
  std::string hints;
  Query query("//b[@n = 9007199254740993]");
  Radio radio(query.on_hint([&](std::string_view hint) { hints += hint; }), [](const Result&) {});
  CHECK(hints.empty());
  radio.play(pack_text("<a><b n='1'/></a>"));
  CHECK(hints.find("in quotes") != std::string::npos);
}

TEST_CASE("a result tells its type, label, document and expression") {
  using Type = Result::Type;
  const Scratch scratch;
  scratch.write("one.xml", "<a><b/></a>");
  scratch.write("two.xml", "<a n='1'><b/>t<!--c--><?i?></a>");
  const Pack pack = pack_files({scratch.folder()});
  const std::vector<std::pair<const char*, Type>> cases = {
      {"/a/b", Type::element},        {"/", Type::document},
      {"//@n", Type::attribute},      {"//text()", Type::text},
      {"//comment()", Type::comment}, {"//processing-instruction()", Type::instruction},
      {"count(//b)", Type::number},   {"boolean(/a)", Type::boolean},
      {"string(/a)", Type::string},   {"/a/namespace::xml", Type::namespace_node}};
  Query query(cases[0].first);
  for (std::size_t i = 1; i < cases.size(); ++i) query.add_expression(cases[i].first);
  std::set<std::size_t> seen;
  Radio(query.set_documents("t*").set_format(Query::Format::text), [&](const Result& result) {
    CHECK(seen.insert(result.expression()).second);
    CHECK(result.type() == cases.at(result.expression()).second);
    CHECK(result.document() == "two.xml");
    if (result.type() == Type::element) CHECK(result.label() == "1.1");
    if (result.type() == Type::number) CHECK(result.label().empty());
  }).play(pack);
  CHECK(seen.size() == cases.size());
}

TEST_CASE("a result larger than the cap comes in pieces that end between characters") {
  const std::string text = repeat(60000, [](std::size_t i) { return "日😀é" + std::to_string(i); });
  const Pack pack = pack_text("<a><b>" + text + "</b><b>" + std::string(kCap / 128, 'x') + "</b></a>");
  std::vector<std::string> results;
  std::vector<std::size_t> pieces;
  bool is_open = false;
  Radio radio(Query("/a/b").set_memory(kCap).set_format(Query::Format::text), [&](const Result& result) {
    REQUIRE(result.is_first_piece() != is_open);
    is_open = !result.is_last_piece();
    if (result.is_first_piece()) {
      results.emplace_back();
      pieces.push_back(0);
    }
    CHECK(starts_character(result.text().at(0)));
    results.back() += result.text();
    ++pieces.back();
  });
  radio.play(pack);
  REQUIRE(results.size() == 2);
  CHECK((results[0] == text));
  CHECK(pieces[0] > text.size() / kCap);
  CHECK(pieces[1] == 1);
  CHECK(radio.receiver.statistic(Statistic::results) == 2);
  CHECK(radio.receiver.statistic(Statistic::peak_memory) <= kCap);
  CHECK((answer(pack, Query("/a/b[1]").set_memory(8 * kCap)) == "<b>" + text + "</b>\n"));
}

TEST_CASE("a new connection is told all topics again, and a finished receiver wants none") {
  const Pack pack = pack_text("<a><b>1</b></a>");
  std::string lines;
  Radio radio(Query("//b"), lines_into(lines));
  CHECK(radio.receiver.push(pack.message(pack.frames_of(Family::head).begin)));
  CHECK_FALSE(radio.receiver.push("no frame"));
  const auto before = std::exchange(radio.wanted, {});
  radio.receiver.start();
  CHECK(radio.wanted == before);
  radio.play(pack);
  CHECK(lines == "<b>1</b>\n");
  CHECK(radio.wanted.empty());
  CHECK(radio.receiver.statistic(Statistic::damaged_frames) == 1);
}

TEST_CASE("a follower marks the end of each answer") {
  std::string lines;
  Query query("string(/a)");
  query.set_follow(true).on_answer([&](std::string_view version) { lines.append(version).append("\n"); });
  Radio radio(query, lines_into(lines));
  std::string expected;
  for (const std::string text : {"old", "new"}) {
    const Pack pack = pack_text("<a>" + text + "</a>");
    for (int cycles = 0; cycles < 8; ++cycles) radio.cycle(pack);
    expected += text + '\n' + to_string(pack.head().version) + '\n';
    CHECK(radio.receiver.is_up_to_date());
  }
  CHECK(lines == expected);
}

TEST_CASE("a result that the app has had no piece of is forgotten when its version is withdrawn") {
  std::string lines;
  Radio radio(Query("/a"), lines_into(lines));
  const Pack old = pack_text("<a><b>old</b><c>old</c></a>", cut_at({"/a/c"}));
  const std::size_t last = old.frames_of(Family::data, 1).begin;
  for (std::size_t i = 0; i < 4 * old.frame_count(); ++i) {
    if (i % old.frame_count() != last) radio.receiver.push(old.message(i % old.frame_count()));
  }
  REQUIRE(lines.empty());
  radio.play(pack_text("<a><d>new</d></a>"));
  CHECK(lines == "<a><d>new</d></a>\n");
}

TEST_CASE("a saved view answers what it covers without any frame") {
  const Scratch scratch;
  const Pack pack = pack_text("<a><b><c>1</c></b><d/></a>");
  CHECK(answer(pack, Query("/a/b").set_views(scratch.folder(), "all")) == "<b><c>1</c></b>\n");
  std::string lines;
  Receiver covered(Query("/a/b/c").set_views(scratch.folder()), lines_into(lines));
  covered.answer_offline();
  CHECK(covered.is_finished());
  CHECK(lines == "<c>1</c>\n");
  CHECK(cause_of([&] { covered.answer_offline(); }) == ClientError::Cause::usage);

  Receiver uncovered(Query("/a/d").set_views(scratch.folder()), lines_into(lines));
  CHECK(cause_of([&] { uncovered.answer_offline(); }) == ClientError::Cause::incomplete);
  CHECK(cause_of([&] { answer(pack, Query("/a").set_views(scratch.folder(), "x/y")); }) ==
        ClientError::Cause::usage);
}

TEST_CASE("a misspelt name gets a hint") {
  std::string hints;
  CHECK(answer(pack_text("<a><title/></a>"), Query("//titel").on_hint([&](auto hint) {
          hints += hint;
        })).empty());
  CHECK(hints.find("title") != std::string::npos);
}

TEST_CASE("failures have their cause, and stay") {
  using Cause = ClientError::Cause;
  const Pack pack = pack_text("<a><b/></a>");
  CHECK(cause_of([&] { answer(pack, Query("//b[")); }) == Cause::usage);
  CHECK(cause_of([&] { const Receiver receiver(Query("/"), nullptr); }) == Cause::usage);
  for (const std::size_t cap : {0, 4096}) {
    CHECK(cause_of([&] { answer(pack, Query("//b").set_memory(cap)); }) == Cause::memory);
  }

  Radio reentering(Query("//b"), [&](const Result&) { reentering.receiver.push(""); });
  CHECK(cause_of([&] { reentering.play(pack); }) == Cause::usage);

  Radio throwing(Query("//b"), [](const Result&) { throw std::range_error("the app's own"); });
  CHECK_THROWS_AS(throwing.play(pack), std::range_error);
  CHECK_THROWS_AS(throwing.receiver.push(""), std::range_error);
  CHECK_FALSE(throwing.receiver.is_finished());
}

/// Pushes every frame, wanted or not.
fragcast_status answer_in_c(const char* xpath, fragcast_on_result on_result, void* context = nullptr) {
  const Pack pack = pack_text("<a><b>1</b><b>2</b></a>");
  fragcast_query* query = nullptr;
  fragcast_receiver* receiver = nullptr;
  REQUIRE(fragcast_query_new(xpath, &query) == FRAGCAST_OK);
  REQUIRE(fragcast_query_set_format(query, FRAGCAST_FORMAT_TEXT) == FRAGCAST_OK);
  fragcast_status status = fragcast_receiver_new(query, on_result, nullptr, context, &receiver);
  fragcast_query_free(query);
  for (std::size_t i = 0; status == FRAGCAST_OK && fragcast_receiver_is_finished(receiver) == 0; ++i) {
    REQUIRE(i < kMostCycles * pack.frame_count());
    const std::string_view frame = pack.message(i % pack.frame_count());
    status = fragcast_receiver_push(receiver, frame.data(), frame.size(), nullptr);
  }
  fragcast_receiver_free(receiver);
  return status;
}

TEST_CASE("C gets results as strings that end with a NUL") {
  std::string seen;
  const auto note = [](void* into, const fragcast_result* result) {
    CHECK(fragcast_result_type(result) == FRAGCAST_TYPE_ELEMENT);
    CHECK(fragcast_result_size(result) == 1);
    *static_cast<std::string*>(into) +=
        std::string(fragcast_result_label(result)) + '=' + fragcast_result_text(result) + ' ';
    return 0;
  };
  CHECK(answer_in_c("//b", note, &seen) == FRAGCAST_OK);
  CHECK(seen == "1.1=1 1.2=2 ");
}

TEST_CASE("C gets a status and a message, never an exception") {
  const auto stop = [](void*, const fragcast_result*) { return 1; };
  CHECK(answer_in_c("//b", stop) == FRAGCAST_CANCELLED);
  CHECK(answer_in_c("//b", [](void*, const fragcast_result*) -> int { throw 1; }) == FRAGCAST_ERROR_SYSTEM);
  CHECK(answer_in_c("//b", nullptr) == FRAGCAST_ERROR_USAGE);
  CHECK(answer_in_c("//b[", stop) == FRAGCAST_ERROR_USAGE);
  CHECK(std::string(fragcast_last_error()).find("//b[") != std::string::npos);

  fragcast_query* query = nullptr;
  CHECK(fragcast_query_new(nullptr, &query) == FRAGCAST_ERROR_USAGE);
  CHECK(fragcast_query_new("/", nullptr) == FRAGCAST_ERROR_USAGE);
  CHECK(fragcast_receiver_push(nullptr, "", 0, nullptr) == FRAGCAST_ERROR_USAGE);
  CHECK(fragcast_subscription_run(nullptr) == FRAGCAST_ERROR_USAGE);
  REQUIRE(fragcast_query_new("/", &query) == FRAGCAST_OK);
  CHECK(fragcast_query_set_format(query, 99) == FRAGCAST_ERROR_USAGE);
  fragcast_query_free(query);
}

}  // namespace
}  // namespace fragcast
