// Every method on random documents, twigs, plans and indexes, against libxml2 and the client.

#include <doctest/doctest.h>

#include <algorithm>
#include <set>

#include "tests/support/indexed.h"
#include "tests/support/oracle.h"
#include "tests/support/random_cases.h"
#include "tests/support/scratch.h"

namespace fragcast {
namespace {

constexpr std::size_t kRoomyCap = std::size_t{16} << 20;
constexpr int kRounds = 10;

Client client_with(Format format, std::size_t cap) {
  Client client{.cap = cap, .format = format};
  client.syntax.namespaces["p"] = "urn:p";
  return client;
}

/// Half of them adapt to the very queries that are asked, and so have paths of uneven lengths.
Pack random_index(RandomCases& random, const std::vector<std::string>& inputs,
                  const std::vector<std::string>& queries) {
  PackOptions options = random.plan();
  indexes::IndexOptions index_options{.levels = 1 + random.below(4)};
  if (random.one_in(2)) {
    for (const std::string& query : queries) options.workload.push_back({1, query});
    index_options.min_support = random.one_in(2) ? 0.05 : 0.25;
  }
  return index_files(inputs, options, index_options);
}

std::vector<std::string> random_twigs(RandomCases& random) {
  std::vector<std::string> queries(kRounds);
  for (std::string& query : queries) query = random.twig();
  return queries;
}

TEST_CASE("every method is exact on twigs, and prints the client's XML") {
  for (std::uint64_t seed = 7'000'000; seed < 7'000'000 + RandomCases::count(40); ++seed) {
    RandomCases random(seed);
    const Scratch scratch;
    const std::string xml = random.document(1 + random.below(1200));
    const Oracle oracle(xml);
    const std::vector<std::string> queries = random_twigs(random);
    const Pack pack = random_index(random, {scratch.write("d.xml", xml)}, queries);
    const Client rows = client_with(Format::jsonl, kRoomyCap);
    const Client markup = client_with(Format::xml, kRoomyCap);
    for (const std::string& query : queries) {
      const std::vector<Row> wanted = oracle.answer(query, rows.syntax);
      const std::string printed = look_up(pack, query, Method::engine, markup).output;
      for (const Method method : kIndexMethods) {
        INFO("seed ", seed, ", method ", static_cast<int>(method), ", query ", query);
        CHECK(difference(rows_of(look_up(pack, query, method, rows).output), wanted) == "");
        CHECK((look_up(pack, query, method, markup).output == printed));
      }
      INFO("seed ", seed, ", the least cap, query ", query);
      CHECK((look_up(pack, query, Method::automatic, client_with(Format::xml, 256 << 10)).output == printed));
    }
  }
}

TEST_CASE("auto is exact on all of XPath") {
  for (std::uint64_t seed = 8'000'000; seed < 8'000'000 + RandomCases::count(30); ++seed) {
    RandomCases random(seed);
    const std::string xml = random.document(1 + random.below(300));
    const Oracle oracle(xml);
    const Pack pack = index_text(xml, random.plan());
    const Client client = client_with(Format::jsonl, kRoomyCap);
    for (int round = 0; round < kRounds; ++round) {
      const std::string query = random.query();
      INFO("seed ", seed, ", query ", query);
      CHECK(difference(rows_of(look_up(pack, query, Method::automatic, client).output),
                       oracle.answer(query, client.syntax)) == "");
    }
  }
}

TEST_CASE("on a collection every method prints what a client prints") {
  for (std::uint64_t seed = 9'000'000; seed < 9'000'000 + RandomCases::count(12); ++seed) {
    RandomCases random(seed);
    const Scratch scratch;
    for (std::size_t number = 2 + random.below(8); number > 0; --number) {
      scratch.write(std::to_string(number) + ".xml", random.document(1 + random.below(150)));
    }
    const std::vector<std::string> queries = random_twigs(random);
    const Pack pack = random_index(random, {scratch.folder()}, queries);
    for (const std::string& query : queries) {
      Client client = client_with(Format::jsonl, kRoomyCap);
      if (random.one_in(2)) client.documents = "[2457].xml";
      const std::string printed = ask(pack, {query}, client).output;
      for (const Method method : kIndexMethods) {
        INFO("seed ", seed, ", method ", static_cast<int>(method), ", query ", query);
        CHECK((look_up(pack, query, method, client).output == printed));
      }
    }
  }
}

/// A twig of elements, whose tuples are found by trying every way to match it.
class Twig {
 public:
  using Tuples = std::set<std::vector<std::string>>;

  Twig(RandomCases& random, int depth)
      : step_(std::string(random.one_in(2) ? "//" : "/") + "abc*"[random.below(4)]) {
    for (std::size_t count = depth == 0 ? 0 : random.below(3); count > 0; --count) {
      branches_.emplace_back(random, depth - 1);
    }
  }

  [[nodiscard]] std::string text() const {
    std::string text = step_;
    for (const Twig& branch : branches_) text += "[." + branch.text() + ']';
    return text;
  }

  /// `context` is an XPath for one node.
  [[nodiscard]] Tuples under(const Oracle& oracle, const std::string& context) const {
    Tuples all;
    std::size_t number = 0;
    for (const Row& row : oracle.answer(context + step_)) {
      const std::string node = '(' + context + step_ + ")[" + std::to_string(++number) + ']';
      Tuples tuples{branches_.empty() ? std::vector{row.label} : std::vector<std::string>{}};
      for (const Twig& branch : branches_) tuples = product(tuples, branch.under(oracle, node));
      all.merge(tuples);
    }
    return all;
  }

 private:
  static Tuples product(const Tuples& lefts, const Tuples& rights) {
    Tuples tuples;
    for (const auto& left : lefts) {
      for (std::vector<std::string> tuple : rights) {
        tuple.insert(tuple.begin(), left.begin(), left.end());
        tuples.insert(std::move(tuple));
      }
    }
    return tuples;
  }

  std::string step_;
  std::vector<Twig> branches_;
};

TEST_CASE("the tuples are the distinct matches of the leaves") {
  std::size_t joined = 0;
  for (std::uint64_t seed = 10'000'000; seed < 10'000'000 + RandomCases::count(60); ++seed) {
    RandomCases random(seed);
    const std::string xml = random.document(10 + random.below(25));
    const Oracle oracle(xml);
    const Pack pack = index_text(xml);
    for (int round = 0; round < kRounds; ++round) {
      const Twig twig(random, 2);
      std::multiset<std::string> wanted;
      for (const std::vector<std::string>& tuple : twig.under(oracle, "")) {
        wanted.insert(repeat(tuple.size(), [&](std::size_t at) { return (at == 0 ? "" : " ") + tuple[at]; }));
        if (tuple.size() > 2) ++joined;
      }
      std::multiset<std::string> got;
      const std::string output = look_up_tuples(pack, twig.text()).output;
      for (std::size_t at = 0; at < output.size(); at = output.find('\n', at) + 1) {
        got.insert(output.substr(at, output.find('\n', at) - at));
      }
      INFO("seed ", seed, ", query ", twig.text());
      CHECK((got == wanted));
    }
  }
  CHECK(joined > 100);
}

}  // namespace
}  // namespace fragcast
