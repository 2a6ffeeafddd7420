// The promises about memory, cycles and traffic, on documents far larger than the cap.

#include <doctest/doctest.h>

#include <algorithm>
#include <array>

#include "common/error.h"
#include "tests/fragmenter/xml_transcript.h"
#include "tests/support/broadcast.h"
#include "tests/support/oracle.h"

namespace fragcast {
namespace {

using std::to_string;

constexpr std::size_t kItems = 20'000;

/// The smallest cap that is promised, on a bad channel.
Client small_client() {
  return {.cap = std::size_t{256} << 10,
          .format = Format::jsonl,
          .channel = {.schedule = {Order::random, 7}, .join = 0.4, .loss = 0.2, .duplicate = 0.1}};
}

void check_exact(const std::string& xml, std::initializer_list<const char*> queries) {
  const Broadcast broadcast{xml};
  const Oracle oracle(xml);
  for (const char* query : queries) {
    INFO(std::string(query));
    const Answer answer = broadcast.ask(query, small_client());
    CHECK(difference(rows_of(answer.output), oracle.answer(query)) == "");
    CHECK(answer.stats.peak_memory <= small_client().cap);
  }
}

const std::string& shop_xml() {
  static const std::string xml = "<shop><items>" +
                                 repeat(kItems,
                                        [](std::size_t i) {
                                          return "<item id='i" + to_string(i) + "'><name>" +
                                                 to_string(i * 2654435761U) + "</name><price>" +
                                                 to_string(i % 97) + "</price></item>";
                                        }) +
                                 "</items><open>yes</open></shop>";
  return xml;
}

const Broadcast& shop() {
  static const Broadcast broadcast{
      shop_xml(), cut_at({"/shop/items/item/@id", "/shop/items/item/name", "/shop/items/item/price"})};
  return broadcast;
}

TEST_CASE("results larger than the cap stream out, also one within the other") {
  CHECK((shop().ask("/shop", {.cap = small_client().cap}).output == Broadcast(shop_xml()).answer("/")));
  check_exact(shop_xml(), {"/", "//*[item or items]"});
}

TEST_CASE("candidates that wait on a distant predicate are fetched again") {
  check_exact(shop_xml(),
              {"/shop[open='yes']/items/item[price=5]/name", "/shop[not(open)]//name",
               "/shop/items[item[@id='i19999'][price=17]]/item[price<1]/@id", "count(/shop[open]//name)"});
}

TEST_CASE("a query whose probes end while another's long result has the sink is still answered") {
  for (const char* waiting : {"count(//item)", "/shop[not(closed | items/none)][count(.//item) > 1]/open"}) {
    for (const std::vector<std::string>& queries : {std::vector<std::string>{waiting, "/"}, {"/", waiting}}) {
      CHECK(ask(shop().pack(), queries, small_client()).stats.results == 2);
    }
  }
}

TEST_CASE("positions are counted across pieces") {
  check_exact(shop_xml(), {"//item[15000]", "//item[last()]", "//item[price=3][last()-1]/name",
                           "(//price)[position() mod 9000=0]", "/descendant::name[last()]"});
}

TEST_CASE("a reduction over the whole document needs no room for it") {
  const std::string query = "count(//item[price > sum(//price) div count(//price)])";
  CHECK(rows_of(shop().ask(query, small_client()).output).at(0).value == "10094");
}

TEST_CASE("probes that do not fit together take turns") {
  const std::string counts =
      repeat(24, [](std::size_t i) { return "count(.//price[.=" + to_string(i) + "])+"; });
  check_exact(shop_xml(), {(counts + "0").c_str(), ("/shop[" + counts + "0 > 9]/open").c_str()});
}

TEST_CASE("values larger than the cap are compared and printed") {
  const std::string prose = repeat(60'000, [](std::size_t i) { return "é" + to_string(i); });
  check_exact("<r><a v='" + prose + "'>" + prose + "</a><a v='1'>" + std::string(400'000, ' ') + "7</a><!--" +
                  prose + "--></r>",
              {"//@v", "//a[.=7]/@v", "//a[@v!='1']/text()", "//text()[.>1]", "sum(//a[@v=1])", "//comment()",
               "count(//a[.='é0'])"});
}

TEST_CASE("the tag structure may be far larger than the cap") {
  check_exact("<r>" +
                  repeat(30'000,
                         [](std::size_t i) {
                           return "<e" + to_string(i) + "><v>" + to_string(i) + "</v></e" + to_string(i) +
                                  ">";
                         }) +
                  "</r>",
              {"/r/e29000/v", "count(//*)", "/r/*[v=123]", "//v[.>29997]"});
}

TEST_CASE("deep nesting fits") {
  check_exact(
      repeat(400, [](std::size_t) { return "<a>t"; }) + repeat(400, [](std::size_t) { return "</a>"; }),
      {"//a[not(a)]", "count(//a[.//a])", "//a/text()"});
}

/// The answer under the cap that is named when the small one fails.
std::string answer_as_advised(const Broadcast& broadcast, const std::string& query) {
  try {
    return "it fitted: " + broadcast.ask(query, {.cap = small_client().cap}).output;
  } catch (const Error& error) {
    CHECK(error.failure() == Failure::memory);
    return broadcast.ask(query, {.cap = suggested_cap(error.what())}).output;
  }
}

TEST_CASE("nesting that does not fit names a cap that does") {
  const std::size_t depth = std::min<std::size_t>(4000, readable_depth());
  const Broadcast deep{repeated("<a>", depth) + repeated("</a>", depth)};
  CHECK(answer_as_advised(deep, "//a[not(a)]") == "<a/>\n");
}

TEST_CASE("a scope that does not fit names a cap that does") {
  CHECK(answer_as_advised(shop(), "count(//item[name = ../item[price=1]/name])") == "207\n");
  CHECK(answer_as_advised(shop(), "contains(/, //open)") == "true\n");
}

TEST_CASE("waiting frames and early answers give way to a scope that grows") {
  const auto scope = [](std::size_t number) {
    const auto pair = [&](std::size_t i) {
      return "<a>" + to_string((number * 1000 + i) * 2654435761U) + "</a><b>" + to_string(i) + "</b>";
    };
    return "<g>" + repeat(std::array{3, 900, 10, 30, 400, 30}.at(number % 6), pair) + "</g>";
  };
  const Broadcast broadcast{"<r>" + repeat(300, scope) + "</r>", {.frame_size = 4096}};
  const std::string query = "//a[following-sibling::b[last()] > 1]";
  const std::uint64_t results = broadcast.ask(query).stats.results;
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    const Client client{
        .cap = (520 + 20 * seed) << 10U, .channel = {{Order::random, seed}}, .unordered = seed % 3 > 0};
    CHECK(broadcast.ask(query, client).stats.results == results);
  }
}

TEST_CASE("what fits is answered within one cycle, wherever the client joins") {
  for (const Order order : {Order::preorder, Order::bottom_up, Order::reverse}) {
    const Answer answer = shop().ask("//item[price=5]/name", {.channel = {.schedule = {order}, .join = 0.6}});
    CHECK(answer.stats.cycles == 1);
    CHECK(answer.stats.results == 207);
  }
  CHECK(shop().ask("/shop/items", {.cap = small_client().cap}).stats.cycles == 1);
}

TEST_CASE("a window too small for a frame of each kind receives little twice") {
  // Records of eight long fields, in two stretches with kinds of their own.
  const auto records = [](const std::string& name) {
    return repeat(600, [&](std::size_t i) {
      const auto field = [&](std::size_t f) {
        const auto word = [&](std::size_t w) { return to_string((i * 97 + f * 13 + w) * 2654435761U) + ' '; };
        return "<f" + to_string(f) + ">" + repeat(1 + f * f / 2, word) + "</f" + to_string(f) + ">";
      };
      return "<" + name + ">" + repeat(8, field) + "</" + name + ">";
    });
  };
  const Broadcast broadcast{"<r>" + records("a") + records("b") + "</r>"};
  const Answer ample = broadcast.ask("/r/*");
  const Answer small = broadcast.ask("/r/*", {.cap = small_client().cap});
  CHECK(small.output == ample.output);
  CHECK(small.stats.bytes_received < 2 * ample.stats.bytes_received);
}

TEST_CASE("a client receives only the kinds that it needs, and shares them between queries") {
  const auto frames_for = [](const std::vector<std::string>& queries) {
    return ask(shop().pack(), queries).stats.data_frames;
  };
  const Manifest manifest = shop().pack().read_manifest();
  CHECK(frames_for({"//price"}) == manifest.kinds.back().frames);
  CHECK(frames_for({"//price", "//price/text()", "//price[.=1]"}) == frames_for({"//price"}));
  CHECK(frames_for({"//text()/parent::price"}) == frames_for({"//price"}));
  CHECK(frames_for({"//nothing"}) == 0);
}

TEST_CASE("a client stops as soon as the answer is certain") {
  for (const char* query :
       {"boolean(//name)", "(//name)[1]", "string(//name)", "(//name)[position()<3]/text()"}) {
    CHECK(shop().ask(query).stats.data_frames <= 2);
  }
}

TEST_CASE("without order, a shuffled cycle is enough") {
  Client client{.cap = std::size_t{320} << 10, .format = Format::text, .channel = {{Order::random}}};
  const Broadcast names{
      "<r>" + repeat(60'000, [](std::size_t i) { return "<n>" + to_string(i * 2654435761U) + "</n>"; }) +
      "</r>"};
  const Answer ordered = names.ask("//n", client);
  client.unordered = true;
  const Answer unordered = names.ask("//n", client);
  CHECK(ordered.stats.cycles > 1);
  CHECK(unordered.stats.cycles == 1);
  CHECK(unordered.stats.results == 60'000);
  CHECK(unordered.output.size() == ordered.output.size());
}

}  // namespace
}  // namespace fragcast
