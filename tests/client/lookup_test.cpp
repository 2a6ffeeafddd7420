#include <doctest/doctest.h>

#include <random>
#include <set>
#include <string>

#include "client/lookup/stretches.h"
#include "tests/client/lookup_support.h"

namespace fragcast {
namespace {

using doctest::Contains;
using lookup::Bound;
using lookup::StretchBuilder;
using lookup::Stretches;

constexpr std::size_t kRecords = 600;
const Client kText{.format = Format::text};

/// `n` is sorted, `group` clustered and `id` shuffled. `extra` goes into record 300.
std::string records(const std::string& extra = "") {
  return "<r>" +
         repeat(kRecords,
                [&](std::size_t n) {
                  const std::string number = std::to_string(n);
                  return "<a n='" + number + "' group='g" + std::to_string(n / 20) + "' xml:id='i" +
                         std::to_string(n * 7919 % kRecords) + "'><t>title " + number + "</t><d>" +
                         std::string(60, static_cast<char>('a' + n % 26)) + number + "</d>" +
                         (n == 300 ? extra : "") + "</a>";
                }) +
         "<c k='g7'><name>Seven</name></c><c k='g9'><name>Nine</name></c></r>";
}

Pack pack_records(const std::string& extra = "", LookupAids aids = {true, true}) {
  return pack_text(
      records(extra),
      with_aids(aids, 512,
                cut_at({"/r/a/@n", "/r/a/@group", "/r/a/@xml:id", "/r/a/t", "/r/a/d", "/r/a/k", "/r/c"})));
}

/// Checks that the lookup answers as the scan does, and returns its share of the scan's data frames.
double share_received(const Pack& pack, const std::string& query, const Client& client = {}) {
  INFO(query);
  const Answer looked_up = ask(pack, {query}, client);
  const Answer scanned = scan(pack, {query}, client);
  CHECK(looked_up.output == scanned.output);
  return static_cast<double>(looked_up.stats.data_frames) / static_cast<double>(scanned.stats.data_frames);
}

Bound bound(std::uint32_t child) {
  const std::array<Position, 3> label{child_position(1), child_position(1), child_position(child)};
  return Bound::floor({label.data(), label.size()}, 3);
}

TEST_CASE("stretches hold what was added in any order, and only grow when they run out of room") {
  std::mt19937 random(1);
  for (const std::size_t most_bytes : {std::size_t{8}, std::size_t{64}, std::size_t{4096}}) {
    StretchBuilder builder(most_bytes, std::pmr::get_default_resource());
    std::set<std::uint32_t> members;
    for (int count = 0; count < 200; ++count) {
      const std::uint32_t first = 1 + random() % 2000;
      builder.add(bound(first), bound(first + 2));
      members.insert({first, first + 1});
    }
    const Stretches set = builder.finish();
    CHECK(set.count() <= std::max<std::size_t>(1, most_bytes / 4));
    Stretches::Reader reader(set);
    for (std::uint32_t step = 0; step < 2003; ++step) {
      const std::uint32_t child = 1 + step * 5 % 2003;
      if (members.contains(child) || most_bytes == 4096)
        REQUIRE(reader.contains(bound(child).view()) == members.contains(child));
    }
  }
}

TEST_CASE("a query that selects by value receives a small part of what a scan does") {
  const Pack pack = pack_records();
  for (const char* query :
       {"//a[@n=77]", "//a[@xml:id='i77']", "//a[@group='g7']/d", "//a[t='title 5']", "//a[@n>=70 and @n<75]",
        "//a[70<=@n][@n<75]", "//a[starts-with(t,'title 59')]", "//a[@n=1 or t='title 599']", "//*[@n='8']",
        "count(//a[@group='g3'][@n>65]/d)", "//t[.='title 9']/../d", "id('i5 i6')",
        "//a[.//text()='title 5']", "//a[@n=3] | //a[@n=400]/d", "(//a[@group='g3'])[last()]",
        "/r[c]/a[@n=3]", "//a[@group=//c[name='Seven']/@k]/d"}) {
    for (const std::size_t cap : {std::size_t{256} << 10, std::size_t{1} << 20}) {
      CHECK(share_received(pack, query, {.cap = cap}) < 0.25);
    }
  }
}

TEST_CASE("an absent key receives no data") {
  const Pack pack = pack_records();
  for (const char* query : {"//a[@n=-1]", "//a[@n>600]", "//a[starts-with(@group,'h')]"}) {
    const Answer answer = ask(pack, {query});
    CHECK(answer.output.empty());
    CHECK(answer.stats.data_frames == 0);
  }
}

TEST_CASE("without summaries or indexes, the key is read first and the rest by label") {
  const Pack pack = pack_records("<k/>", {false, false});
  CHECK(share_received(pack, "//a[@n=77]") < 0.25);
  CHECK(share_received(pack, "//a[contains(t,'e 44')]") < 0.4);
  CHECK(share_received(pack, "//a[k]") < 0.1);
}

TEST_CASE("a condition that most records meet is given up after a sample") {
  CHECK(share_received(pack_records("", {false, false}), "//a[@n>5]") < 1.05);
}

TEST_CASE("a value is found however it is spelled or split") {
  for (const std::string key : {"<k> 07.0\n</k>", "<k>0<!-- -->7</k>", "<k><!-- -->7</k>", "<k>0<b>7</b></k>",
                                "<k><b><b>7</b></b></k>", "<k>1</k><k>7</k>"}) {
    INFO(key);
    CHECK(ask(pack_records(key), {"//a[k=7]/@n"}, kText).output == "300\n");
  }
  const std::string long_value = std::string(5000, 'x') + "y";
  const Pack pack = pack_records("<k v='" + long_value + "'>" + long_value + "</k>");
  CHECK(ask(pack, {"//a[k='" + long_value + "' and k/@v='" + long_value + "']/@n"}, kText).output == "300\n");
}

TEST_CASE("an empty element equals the empty string, although it has no text to look up") {
  const Pack pack = pack_records("<k/><e/>");
  CHECK(ask(pack, {"//a[k='']/@n"}, kText).output == "300\n");
  CHECK(ask(pack, {"//a[k=//a[@n=300]/e]/@n"}, kText).output == "300\n");
  CHECK(ask(pack, {"count(//a[string(@none)=''])"}, kText).output == "600\n");
}

TEST_CASE("positions count the siblings that a lookup skips") {
  const Pack pack = pack_records();
  CHECK(ask(pack, {"//a[@group='g7'][2]/@n"}, kText).output == "141\n");
  CHECK(ask(pack, {"//a[142][@group='g7']/@n"}, kText).output == "141\n");
  CHECK(ask(pack, {"//a[@group='g7' and position()=142]/@n"}, kText).output == "141\n");
  CHECK(ask(pack, {"//a[@n=141]/following-sibling::a[1]/@n"}, kText).output == "142\n");
}

TEST_CASE("what one query skips is still read for another") {
  const Pack pack = pack_records();
  const std::vector<std::string> queries{"//a[@n=3]/d", "count(//d)", "//a[@n=500]"};
  const Client client{.format = Format::jsonl};
  const auto lines = [](const Answer& answer) {
    std::multiset<std::string> all;
    for (std::size_t at = 0; at < answer.output.size(); at = answer.output.find('\n', at) + 1)
      all.insert(answer.output.substr(at, answer.output.find('\n', at) - at));
    return all;
  };
  CHECK(lines(ask(pack, queries, client)) == lines(scan(pack, queries, client)));
}

TEST_CASE("values that are no numbers still raise their hint when a lookup skips them") {
  CHECK(ask(pack_records(), {"//a[@group<10]"}).hints.c_str() == Contains("number"));
}

TEST_CASE("the explanation says what is looked up, and how") {
  const std::string text = ask(pack_records(), {"//a[@xml:id='i7']"}).explanation;
  CHECK(text.c_str() == Contains("i7"));
  CHECK(text.c_str() == Contains("value index"));
}

}  // namespace
}  // namespace fragcast
