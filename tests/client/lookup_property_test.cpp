// Random records and predicates: a lookup must answer as a scan of the same pack does.

#include <doctest/doctest.h>

#include <cstdlib>
#include <random>
#include <string>
#include <vector>

#include "common/error.h"
#include "tests/client/lookup_support.h"
#include "tests/support/scratch.h"

namespace fragcast {
namespace {

class Generator {
 public:
  explicit Generator(unsigned seed) : random_(seed) {}

  std::size_t below(std::size_t count) { return random_() % count; }
  std::string one_of(const std::vector<std::string>& choices) { return choices[below(choices.size())]; }

  std::string document() {
    oddness_ = 4 + below(3) * 100;
    std::string xml = one_of({"<r>", "<r k='3' xml:lang='en'>", "<r xmlns:p='urn:p'>"});
    for (std::size_t count = 10 + below(60); count > 0; --count) xml += record(0);
    return xml + "</r>";
  }

  std::string query() {
    std::string nodes = path();
    switch (below(10)) {
      case 0:
        return one_of({"count(", "string(", "boolean(", "sum("}) + nodes + ")";
      case 1:
        return nodes + " | " + path();
      case 2:
        return "(" + nodes + ")[" + one_of({"1", "last()", predicate(1)}) + "]";
      default:
        return nodes;
    }
  }

 private:
  std::string number() { return std::to_string(below(4) == 0 ? below(80) : clock_); }

  std::string value() {
    if (below(oddness_) > 0) return below(4) == 0 ? "w" + number() : number();
    return one_of({"", " 0" + number() + ".0 ", "-0", "2026-03-0" + std::to_string(1 + below(9)),
                   std::string(2100, '0') + number(), "é" + number()});
  }

  std::string field(const std::string& name) {
    std::string content = value();
    if (below(oddness_) == 0) {
      content = one_of({"", "1", "<!--c-->", "<v/>"}) +
                one_of({"<!--c-->", "<?p q?>", "<v>" + value() + "</v>"}) + one_of({"", content});
    }
    return "<" + name + (below(3) == 0 ? " k='" + value() + "'>" : ">") + content + "</" + name + ">";
  }

  std::string record(int depth) {
    clock_ += below(2);
    const std::string name = one_of({"a", "a", "a", "b"});
    std::string xml = "<" + name + (below(8) > 0 ? " k='" + value() + "'" : "");
    if (below(4) == 0) xml += " xml:id='i" + std::to_string(ids_++) + "'";
    if (below(20) == 0) xml += " xml:lang='de'";
    xml += ">";
    for (std::size_t count = below(4); count > 0; --count) xml += field(one_of({"v", "v", "w"}));
    if (below(80) == 0) xml += "<rare/>";
    if (depth < 2 && below(8) == 0) xml += record(depth + 1);
    return xml + "<d>" + std::string(below(90), 'd') + "</d></" + name + ">";
  }

  std::string constant() { return std::to_string(below(clock_ + 2)); }

  std::string predicate(int depth) {
    const std::string key = one_of({"@k", "@k", "v", "v", "w", ".//v", "v/@k", "v/text()", ".", "*", "v[1]",
                                    "a/@k", ".//@k", "../@k", "@*", "v/node()"});
    switch (below(depth > 0 ? 17 : 10)) {
      case 0:
      case 1:
        return key + "=" + constant();
      case 2:
      case 3:
        return key + "='" + one_of({constant(), constant(), "w" + constant(), ""}) + "'";
      case 4:
        return key + one_of({"<", "<=", ">", ">=", "!="}) + constant();
      case 5: {
        const std::string least = constant();
        return key + ">=" + least + " and " + least + "+2>" + key;
      }
      case 6:
        return one_of({"starts-with(", "contains(", "ends-with("}) + key + ",'" + one_of({"w", ""}) +
               constant() + "')";
      case 7:
        return one_of({"number(", "string("}) + key + ")=" + one_of({constant(), "''"});
      case 8:
        return "seconds(" + key + ")>seconds('2026-03-05')";
      case 9:
        return one_of({"rare", ".//rare", "lang('de')", "2", "last()", "position()<9", "w"});
      case 10:
      case 11:
        return "(" + predicate(depth - 1) + ") and (" + predicate(depth - 1) + ")";
      case 12:
        return "(" + predicate(depth - 1) + ") or (" + predicate(depth - 1) + ")";
      case 13:
        return "not(" + predicate(depth - 1) + ")";
      case 14:
        return one_of({"v[", "*[", ".//a["}) + predicate(depth - 1) + "]";
      default:
        return key + "=//" + one_of({"a", "b"}) + "[" + predicate(0) + "]/" +
               one_of({"@k", "v", "w/text()", "rare"});
    }
  }

  std::string path() {
    if (below(20) == 0) return "id('i" + constant() + " i2')" + one_of({"", "/v", "/.."});
    std::string text = one_of({"//a", "//a", "/r/a", "//*", "/r/*", "//v", "/r[@k=3]/a", "//a/v", "//@k"});
    for (std::size_t count = 1 + below(4) / 3; count > 0; --count) text += "[" + predicate(2) + "]";
    return text + one_of({"", "", "", "/d", "/@k", "//v", "/..", "/../d", "/ancestor::a/@k",
                          "/following-sibling::*[1]", "/v[" + predicate(1) + "]", "/preceding::w[1]"});
  }

  std::mt19937 random_;
  std::size_t clock_ = 0;  // values rise with it, so that summaries tell frames apart
  std::size_t ids_ = 0;
  std::size_t oddness_ = 4;
};

TEST_CASE("a lookup gives the answer that a scan gives") {
  const char* const scale = std::getenv("FRAGCAST_CASES");
  const unsigned documents = 30 * (scale != nullptr ? std::stoul(scale) : 1);
  std::size_t cheaper = 0;
  for (unsigned seed = 1; seed <= documents; ++seed) {
    Generator random(seed);
    const Scratch scratch;
    std::vector<std::string> files;
    for (std::size_t count = 1 + random.below(5) / 4; count > 0; --count)
      files.push_back(scratch.write(std::to_string(count) + ".xml", random.document()));
    const PackOptions plan =
        random.below(4) == 0 ? PackOptions{} : cut_at({"/r/a/@k", "/r/a/v", "/r/a/d", "/r/b", "/r/a/w"});
    const Pack pack = pack_files(
        files, with_aids({random.below(4) > 0, random.below(2) > 0}, 1U << (random.below(5) * 2), plan));
    for (int count = 0; count < 12; ++count) {
      const std::string query = random.query();
      Client client{.cap = std::size_t{256} << (10 + 2 * random.below(2)),
                    .format = random.below(2) == 0 ? Format::xml : Format::jsonl};
      INFO("seed ", seed, ": ", query);
      const Answer scanned = scan(pack, {query}, {.cap = std::size_t{16} << 20, .format = client.format});
      if (random.below(3) == 0)
        client.channel = {.schedule = {Order::random, seed}, .loss = 0.2, .duplicate = 0.1};
      try {
        const Answer looked_up = ask(pack, {query}, client);
        REQUIRE(looked_up.output == scanned.output);
        cheaper += 2 * looked_up.stats.data_frames < scanned.stats.data_frames ? 1 : 0;
      } catch (const Error& error) {
        INFO(error.what());
        REQUIRE(error.failure() == Failure::memory);
        REQUIRE_THROWS_AS(scan(pack, {query}, client), Error);
      }
    }
  }
  CHECK(cheaper > documents);
}

}  // namespace
}  // namespace fragcast
