// Situations in which the property tests once found a fault. Each is tried in several orders and under
// several caps, since the fault depended on which frames had come.

#include <doctest/doctest.h>

#include "tests/support/exactness.h"

namespace fragcast {
namespace {

Recipe times(std::size_t count, const char* text) { return {.before = text, .times = count}; }
Recipe noise(std::size_t size) { return {.times = size, .is_noise = true}; }
Recipe joined(std::vector<Recipe> parts) { return {.parts = std::move(parts)}; }

void check(std::vector<Recipe> documents, const std::string& query, Client client = {}) {
  Trials trials{std::move(documents), {.max_fragment = 200, .frame_size = 300}};
  client.format = Format::jsonl;
  for (const std::uint64_t seed : {0, 1, 2, 3, 7, 11}) {
    client.cap = (176 + 16 * seed) << 10U;
    client.channel.schedule = {static_cast<Order>(seed % 4), seed};
    client.channel.join = static_cast<double>(seed) / 12;
    CHECK_MESSAGE(fault_of(trials, {{query}, client}) == "", "seed ", seed);
  }
}

TEST_CASE("a predicate within a predicate, where neither element fits") {
  const Recipe inner = joined({{"<b>"}, times(1500, "<c>1</c>"), {"<c>2</c></b>"}});
  check({joined({{"<r><a>"}, inner, {"<d/></a><a><b>"}, times(1500, "<c>1</c>"), {"</b><d/></a></r>"}})},
        "//a[b[c=2]]/d");
}

TEST_CASE("an element is read again after the xml:lang above it has been dropped") {
  check({joined({{"<r xml:lang='ko'><b xml:lang='en'><a>"},
                 times(1500, "<c>1</c>"),
                 {"<d/></a></b><a><c/><c/><c/><d/></a></r>"}})},
        "//a[lang('en')][count(c)>2]/d");
}

TEST_CASE("frames that come early end within a document that the glob leaves out") {
  const Recipe large = joined({{"<r>"}, times(400, "<a>1</a>"), {"</r>"}});
  for (const char* glob : {"[ac]*", "[bd]*"})
    check({large, {"<r><a>2</a></r>"}, large, {"<a/>"}}, "//a", {.unordered = true, .documents = glob});
}

TEST_CASE("a long result is read again for the results within it, which have all come early") {
  const Recipe within{"<a>", {noise(20)}, "</a>", 800};
  check({joined({{"<r><a>1</a><a>"}, within, {"</a><a>2</a></r>"}})}, "//a", {.unordered = true});
}

}  // namespace
}  // namespace fragcast
