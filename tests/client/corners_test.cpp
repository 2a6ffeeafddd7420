// Features that meet in subtrees too large to hold, each with a small input. Answers are libxml2's.

#include <doctest/doctest.h>

#include <string>

#include "common/error.h"
#include "tests/support/broadcast.h"
#include "tests/support/decoded_pack.h"
#include "tests/support/oracle.h"

namespace fragcast {
namespace {

using std::to_string;

constexpr std::size_t kSmallCap = std::size_t{256} << 10;

/// Under the smallest cap on a bad channel, and under the usual one.
void check_exact(const std::string& xml, std::initializer_list<std::string> queries,
                 const PackOptions& options = {}) {
  const Broadcast broadcast{xml, options};
  const Oracle oracle(xml);
  const Channel bad{.schedule = {Order::random, 7}, .join = 0.3, .loss = 0.2, .duplicate = 0.1};
  for (const std::string& query : queries) {
    INFO(query);
    const std::vector<Row> wanted = oracle.answer(query);
    for (const Client& client : {Client{kSmallCap, Format::jsonl, bad}, Client{.format = Format::jsonl}})
      CHECK(difference(rows_of(broadcast.ask(query, client).output), wanted) == "");
  }
}

/// Where libxml2 would be quadratic.
std::string text_at_small_cap(const Broadcast& broadcast, const std::string& query) {
  return broadcast.ask(query, {.cap = kSmallCap, .format = Format::text}).output;
}

std::string times(std::size_t count, const std::string& text) {
  return repeat(count, [&](std::size_t) { return text; });
}

std::string many() { return times(3000, "<b>1</b>"); }

TEST_CASE("positions are counted within a long result of another branch") {
  check_exact("<r><a>" + many() + "</a><b><c/></b></r>",
              {"/r/a | (//b)[1]/c", "/r/a | /descendant::b[3001]/c", "/r/a | /r/a/b/following::c"});
}

TEST_CASE("a long result keeps its language, and so its position") {
  check_exact("<r><a xml:lang='en'>" + many() + "</a><a xml:lang='en'/></r>",
              {"/r/a[lang('en')][1]", "//* | //node()[lang('en')]"});
}

TEST_CASE("an element that is read again has its language before its attributes") {
  check_exact("<r><a k='" + std::string(9000, 'x') + "' xml:lang='en'>" + times(3, many()) + "</a></r>",
              {"//a | //@k[lang('en')]"});
}

TEST_CASE("a language may be longer than a frame") {
  const std::string xml =
      "<r><a xml:lang='en-" + std::string(20'000, 'x') + "'>" + times(1000, "<a>12345678</a>") + "</a></r>";
  check_exact(xml, {"//a[lang('en')]", "//@*[lang('en')]"});
  check_exact(xml, {"//a[lang('en')]"}, {.frame_size = 1024});
}

TEST_CASE("a start tag may be larger than the cap, also where it has the language") {
  const std::string element = "<a k=\"" + noise(1, 400'000) + "\" xml:lang=\"en\"/>";
  const Broadcast broadcast{"<r>" + element + "<a xml:lang='de'/></r>"};
  CHECK((broadcast.ask("//a[lang('en')]", {.cap = kSmallCap}).output == element + '\n'));
}

TEST_CASE("the namespace nodes of open elements are counted once") {
  check_exact("<r xmlns:p='urn:p'>" + times(1000, "<a/>") + "</r>",
              {"count((//namespace::p)[position()<=1000])", "count((//namespace::p)[position()>1000])"});
}

TEST_CASE("an element that does not fit has its namespace nodes") {
  const std::string xml = "<r xmlns:p='urn:p'>" + times(7, many()) + "</r>";
  check_exact(xml, {"/r[namespace::p]", "count(/r[b=1]/namespace::xml)", "count(/r/namespace::*[2])"});
  CHECK(text_at_small_cap(Broadcast{xml}, "/r | /r/namespace::p") == std::string(21'000, '1') + "\nurn:p\n");
}

TEST_CASE("the namespace nodes within a long result follow it") {
  const std::string xml = "<r xmlns:p='urn:p'><a><b x='" + std::string(15'000, '0') + "'/><b/></a></r>";
  const Broadcast broadcast{xml};
  for (const char* query : {"(/) | //namespace::p", "/r/* | //namespace::p"}) {
    const std::string small = broadcast.ask(query, {.cap = kSmallCap}).output;
    CHECK(small.ends_with("</a>" + std::string(query[0] == '(' ? "</r>\nxmlns:p=\"urn:p\"\n" : "\n") +
                          times(3, "xmlns:p=\"urn:p\"\n")));
  }
}

TEST_CASE("the siblings after a filter's last candidate are still read") {
  const std::string xml = "<r><a/>" + times(3000, "<d/>") + "</r>";
  check_exact(xml, {"count((//a)[1]/following-sibling::d)", "count((//a)[1]/following::d)"});
}

TEST_CASE("a row comes once in any order") {
  PackOptions small_frames;
  small_frames.frame_size = 100;
  const Pack pack = pack_text("<r>" + times(100, "<a><a x=''/><b><a/></b></a>") + "</r>", small_frames);
  Client client{.format = Format::jsonl, .channel = {{Order::random}}, .unordered = true};
  client.syntax.fields = {{"name", "name()"}};
  CHECK(ask(pack, {"//*"}, client).stats.results == 401);
}

TEST_CASE("thousands of namespaces take no room") {
  const std::string elements = repeat(
      5000, [](std::size_t i) { return "<e xmlns=\"urn:example:namespace:number:" + to_string(i) + "\"/>"; });
  const Broadcast broadcast{"<r>" + elements + "</r>"};
  CHECK((broadcast.ask("/r", {.cap = kSmallCap}).output == "<r>" + elements + "</r>\n"));
  CHECK(text_at_small_cap(broadcast, "namespace-uri(/r/*[4999])") == "urn:example:namespace:number:4998\n");
}

TEST_CASE("a larger cap does not fail where a smaller one succeeds") {
  const std::string records =
      repeat(4000, [](std::size_t i) { return "<a>" + noise(static_cast<int>(i), 400) + "</a>"; });
  const Broadcast broadcast{"<r><a>" + std::string(200'000, 'x') + "<b/>y</a>" + records + "</r>"};
  // The second makes several copies of a value that it holds, and none of one that it scans.
  for (const char* query : {"count(//a[.='y'])",
                            "count(//a[contains(upper-case(translate(normalize-space(translate(., 'x', "
                            "'€')), 'y', 'z')), '€€!')])"}) {
    for (std::size_t cap = kSmallCap; cap <= 8 * kSmallCap; cap += kSmallCap)
      CHECK(broadcast.ask(query, {.cap = cap, .channel = {.join = 0.3}}).output == "0\n");
  }
}

TEST_CASE("the cap that is named suffices for copies of a value, and for values within values") {
  const auto as_advised = [](const std::string& xml, const std::string& query) {
    const Broadcast broadcast{xml};
    try {
      return "it fitted: " + text_at_small_cap(broadcast, query);
    } catch (const Error& error) {
      return broadcast.ask(query, {.cap = suggested_cap(error.what())}).output;
    }
  };
  CHECK(as_advised("<r>" + noise(1, 600'000) + "</r>",
                   "string-length(concat(translate(normalize-space(/), 'a', 'é'), /, /))") == "1800000\n");
  const std::string nested =
      repeat(100, [](std::size_t i) { return "<a>" + noise(static_cast<int>(i), 4000); });
  CHECK(as_advised(nested + times(100, "</a>"), "count(//a[.=//a])") == "100\n");
  CHECK(as_advised("<r x='" + std::string(8000, '0') + "'>" + times(50, "<a/>") + "</r>",
                   "string-length(string-join(//a, /r/@x))") == "392000\n");
}

// Each would take minutes if it were quadratic.
TEST_CASE("predicates on siblings, ancestors and following nodes take linear time") {
  const Broadcast broadcast{
      "<r><s>" + repeat(100'000, [](std::size_t i) { return "<a><b>" + to_string(i / 2) + "</b></a>"; }) +
      "<t>x</t><z/></s></r>"};
  for (const auto& [query, count] :
       {std::pair{"count(//a/following-sibling::a[position()=1])", "99999\n"},
        {"count(//b[../../t='x'])", "100000\n"},
        {"count(//b[ancestor::s[t='y']] | //a[following-sibling::z])", "100000\n"},
        {"count(//b[following::z][preceding::b[last()] = 0])", "99999\n"},
        {"count(//a[count(preceding-sibling::a) mod 4 = 0])", "25000\n"},
        {"count(//b[not(. = preceding::b)])", "50000\n"}}) {
    CHECK(broadcast.ask(query, {.cap = std::size_t{64} << 20}).output == count);
  }
}

TEST_CASE("elements nested deep, each too large to hold, are not each read again") {
  std::string xml;
  for (int depth = 0; depth < 100; ++depth) {
    const auto leaf = [&](std::size_t i) {
      return "<b>" + noise(depth * 40 + static_cast<int>(i), 100) + "</b>";
    };
    xml.insert(0, "<a>" + repeat(40, leaf) + "<b>k</b>").append("<b>j</b></a>");
  }
  const Broadcast broadcast{xml};
  const std::uint64_t once = broadcast.ask("//b").stats.bytes_received;
  for (const char* query :
       {"//a/b[text()='k'][last()]", "//a[count(b[.='j']) = 1]/b[.='k']", "//a[a[b='j']]/b[.='k']"}) {
    INFO(std::string(query));
    const Answer answer = broadcast.ask(query, {.cap = std::size_t{384} << 10, .format = Format::jsonl});
    CHECK(difference(rows_of(answer.output), Oracle(xml).answer(query)) == "");
    CHECK(answer.stats.bytes_received < 16 * once);
  }
}

/// People, a few of them with one ID, and orders that refer to two thirds of them.
const std::string& trade() {
  const auto id = [](std::size_t i) { return "person-number-" + to_string(i * 7919 % 100'003); };
  static const std::string kXml = "<r>" +
                                  repeat(6000,
                                         [&](std::size_t i) {
                                           return "<p xml:id='" + id(i) + "' n='0" + to_string(i) +
                                                  "'><age>" + to_string(i % 90) + "</age></p>";
                                         }) +
                                  repeat(4000,
                                         [&](std::size_t i) {
                                           return "<o by='" + id(i * 3 / 2) + "' to='" + id(i * 2) + "' n='" +
                                                  to_string(i * 3 / 2) + ".0'/>";
                                         }) +
                                  "</r>";
  return kXml;
}

/// Against the same query under a cap that holds the whole document.
void check_as_if_held(const Broadcast& broadcast, std::initializer_list<const char*> queries,
                      const xpath::ParseOptions& syntax = {}) {
  for (const char* query : queries) {
    INFO(std::string(query));
    const Answer held =
        broadcast.ask(query, {.cap = std::size_t{64} << 20, .format = Format::jsonl, .syntax = syntax});
    CHECK(held.stats.results > 0);
    const Channel bad{.schedule = {Order::random, 3}, .loss = 0.1};
    CHECK((broadcast.ask(query, {kSmallCap, Format::jsonl, bad, syntax}).output == held.output));
  }
}

TEST_CASE("a join whose keys do not fit takes its candidates in batches") {
  const Broadcast broadcast{trade()};
  CHECK(text_at_small_cap(broadcast, "count(//p[@xml:id = //o/@by])") == "4000\n");
  CHECK(text_at_small_cap(broadcast, "count(//p[not(@xml:id = //o/@by)])") == "2000\n");
  CHECK(text_at_small_cap(broadcast, "count(//p[@n + 0 = //o/@n])") == "4000\n");
  check_as_if_held(broadcast,
                   {"//p[@xml:id = //o/@by and @xml:id = //o/@to][position() mod 7 = 0]/age",
                    "//p[@xml:id = //o/@by][last()]", "//p[@n > //o/@n][@n != //o/@by]/@n",
                    "//p/@xml:id = //o/@to", "string(//p[5999]/@xml:id) = //o/@to",
                    "//o[@to = //p[@xml:id = //o/@by]/@xml:id]/@n", "/r[p/@xml:id = //o/@by]/o[1]"});
  check_as_if_held(broadcast, {"//p"}, {.fields = {{"buys", "@xml:id = //o/@by"}, {"of", "count(../p)"}}});
}

TEST_CASE("id() needs no room for the IDs") {
  const Broadcast broadcast{trade()};
  CHECK(text_at_small_cap(broadcast, "id('person-number-7919 nobody person-number-0')/age") == "0\n1\n");
  check_as_if_held(broadcast, {"id(//o/@by)/age", "count(id(//o/@to))", "//o[id(@by)/age = 7]/@n",
                               "//o[not(id(@to))]/@n", "//o[id(concat(@by, ' ', @to))[age > 87]]/@n"});
}

TEST_CASE("of two elements with one ID, only the first has it") {
  const Broadcast broadcast{"<!DOCTYPE r [<!ATTLIST e i ID #IMPLIED>]><r><e i='x'>first</e>" +
                            repeat(20'000, [](std::size_t i) { return "<e i='e" + to_string(i) + "'/>"; }) +
                            "<e i='x'>second</e><o to='x'/></r>"};
  CHECK(text_at_small_cap(broadcast, "id('x')") == "first\n");
  CHECK(text_at_small_cap(broadcast, "count(//o[id(@to) = 'second'])") == "0\n");
}

TEST_CASE("the nearest siblings need no room for the others") {
  check_as_if_held(
      Broadcast{trade()},
      {"//p[age=7]/following-sibling::p[1]/@n", "//p[age=7]/preceding-sibling::*[position() <= 3]/@n",
       "//p[age < preceding-sibling::p[1]/age]/@n", "//*[@n=5999]/following-sibling::*[2]",
       "(//p[age=3]/following-sibling::p[2]/preceding-sibling::p[age mod 5 = 0][1])[position() mod 9 = 0]",
       "//p[not(following-sibling::p[1])]", "//p[@n=17]/following-sibling::o[@n > 5000][1]",
       "//p[@n=5990]/following-sibling::*/@n", "//p[@n=5990]/age/following::*[@n < 9]"});
}

TEST_CASE("a predicate may look at an ancestor that does not fit") {
  check_as_if_held(Broadcast{trade()},
                   {"//p[age > sum(../p/age) div count(../p) + 44]/@n", "//age[.=1][../../o/@n = 3]",
                    "//age[.=1][ancestor::r[o[last()]/@n > 1]]"});
}

TEST_CASE("text larger than the cap is searched, also across pieces and elements") {
  const std::string filler = times(100'000, "Été  ");
  const Broadcast broadcast{"<r><a n='1'> " + filler + "Gari<!-- -->bal<b>di</b> ΟΔΟΣ</a><a n='2'>" + filler +
                            "</a></r>"};
  for (const char* test :
       {"contains(., 'Garibaldi')", "starts-with(., ' É')", "ends-with(lower-case(.), 'οδος')",
        "contains(upper-case(normalize-space()), 'ÉTÉ GARI')", "string-length() = 500015",
        "translate(normalize-space(), 'Été ', '') = 'GaribaldiΟΔΟΣ'", "translate(., 'Été ', '')"}) {
    INFO(std::string(test));
    CHECK(text_at_small_cap(broadcast, "//a[" + std::string(test) + "]/@n") == "1\n");
  }
}

}  // namespace
}  // namespace fragcast
