// Random documents, queries, plans, orders, losses and caps, against libxml2.

#include <doctest/doctest.h>

#include <algorithm>
#include <list>
#include <tuple>

#include "common/error.h"
#include "tests/support/broadcast.h"
#include "tests/support/oracle.h"
#include "tests/support/random_cases.h"
#include "tests/support/scratch.h"
#include "tools/lab/unpacker.h"

namespace fragcast {
namespace {

constexpr auto kTwig = &RandomCases::twig;
constexpr auto kCountingTwig = &RandomCases::counting_twig;
constexpr auto kAny = &RandomCases::query;
constexpr std::size_t kTwigCap = std::size_t{256} << 10;

/// Where the cap is too small, the one that the message names must do.
Answer ask_within_cap(const Pack& pack, const std::vector<std::string>& queries, Client client,
                      bool is_twig) {
  try {
    return ask(pack, queries, client);
  } catch (const Error& error) {
    if (error.failure() != Failure::memory || (is_twig && client.cap >= kTwigCap)) throw;
    client.cap = suggested_cap(error.what());
  }
  return ask(pack, queries, client);
}

void sort_by_label(std::vector<Row>& rows) {
  std::ranges::sort(rows, {}, [](const Row& row) { return std::tie(row.label, row.type, row.value); });
}

void check_rows(const Answer& answer, const std::vector<std::string>& queries, const Client& client,
                const std::function<std::vector<Row>(const std::string&)>& expected) {
  for (std::size_t which = 0; which < queries.size(); ++which) {
    std::vector<Row> got = rows_of(answer.output, queries.size() > 1 ? static_cast<int>(which + 1) : 0);
    std::vector<Row> wanted = expected(queries[which]);
    if (client.unordered) {
      sort_by_label(got);
      sort_by_label(wanted);
    }
    INFO(queries[which]);
    CHECK(difference(got, wanted) == "");
  }
}

struct Property {
  std::size_t most_nodes;
  std::string (RandomCases::*query)();
  std::size_t queries_at_once = 1;
  bool unordered = false;
};

void check(const Property& property, std::uint64_t first_seed, std::uint64_t documents) {
  for (std::uint64_t seed = first_seed; seed < first_seed + RandomCases::count(documents); ++seed) {
    RandomCases random(seed);
    const std::string xml = random.document(1 + random.below(property.most_nodes));
    const Oracle oracle(xml);
    const Pack pack = pack_text(xml, random.plan());
    for (int round = 0; round < 8; ++round) {
      std::vector<std::string> queries(property.queries_at_once);
      for (std::string& query : queries) query = (random.*property.query)();
      Client client = random.client();
      client.unordered = property.unordered;
      INFO("seed ", seed, ", round ", round, ", cap ", client.cap, ", first query ", queries[0]);
      Answer answer;
      CHECK_NOTHROW(
          answer = ask_within_cap(pack, queries, client, property.query == kTwig && queries.size() == 1));
      check_rows(answer, queries, client,
                 [&](const std::string& query) { return oracle.answer(query, client.syntax); });
    }
  }
}

void check_collections(std::uint64_t first_seed, std::uint64_t collections) {
  for (std::uint64_t seed = first_seed; seed < first_seed + RandomCases::count(collections); ++seed) {
    RandomCases random(seed);
    const Scratch folder;
    std::list<Oracle> oracles;
    for (char name = 'a'; name < 'e'; ++name) {
      const std::string xml = random.document(1 + random.below(random.one_in(2) ? 5 : 1500));
      folder.write(name + std::string(".xml"), xml);
      oracles.emplace_back(xml);
    }
    const Pack pack = pack_files({folder.folder()}, random.plan());
    for (int round = 0; round < 8; ++round) {
      std::vector<std::string> queries(random.one_in(2) ? 1 : 3);
      for (std::string& query : queries) query = random.one_in(6) ? "/" : random.counting_twig();
      Client client = random.client();
      client.unordered = random.one_in(2);
      std::string chosen = random.one_in(2) ? "abcd" : random.one_in(2) ? "bd" : "ac";
      if (chosen.size() < oracles.size()) client.documents = '[' + chosen + "]*";
      INFO("seed ", seed, ", round ", round);
      const Answer answer = ask_within_cap(pack, queries, client, false);
      check_rows(answer, queries, client, [&](const std::string& query) {
        std::vector<Row> all;
        for (const char name : chosen) {
          const std::vector<Row> rows = std::next(oracles.begin(), name - 'a')->answer(query, client.syntax);
          all.insert(all.end(), rows.begin(), rows.end());
        }
        return all;
      });
    }
  }
}

TEST_CASE("twigs are exact under every cap") {
  check({2500, kTwig}, 1'000'000, 40);
  check({2500, kTwig}, 1'000'995, 1);  // probes within probes
}

TEST_CASE("positions, counts and languages are exact in subtrees that are taken apart") {
  check({2000, kCountingTwig}, 7'000'000, 30);
  check({2000, kCountingTwig}, 7'000'119,
        1);  // a probe's context moves when the xml:lang above it is dropped
}

TEST_CASE("all of XPath is exact") { check({400, kAny}, 2'000'000, 80); }

TEST_CASE("steps through attributes and namespace nodes are exact") {
  check({1000, &RandomCases::query_in_tags}, 10'000'000, 20);
}

TEST_CASE("a collection's answer is its documents' answers, for several queries, globs and any order") {
  check_collections(11'000'000, 15);
  // An island's frames end within a document that the glob leaves out.
  for (const std::uint64_t seed : {11'000'084, 11'000'101}) check_collections(seed, 1);
}

TEST_CASE("several queries in one pass are each exact") {
  check({1500, kTwig, 3}, 3'000'000, 10);
  check({300, kAny, 3}, 4'000'000, 10);
  check({2000, kCountingTwig, 3}, 8'000'000, 10);
}

TEST_CASE("unordered answers have the same results") {
  check({2500, kTwig, 1, true}, 5'000'000, 20);
  check({400, kAny, 1, true}, 6'000'000, 20);
  check({2000, kCountingTwig, 1, true}, 9'000'000, 10);
  // A long result is read again for those within it, which all lie in an island.
  for (const std::uint64_t seed : {5'000'033, 5'000'226}) check({2500, kTwig, 1, true}, seed, 1);
}

TEST_CASE("unpacking gives the same Canonical XML") {
  for (std::uint64_t seed = 0; seed < RandomCases::count(40); ++seed) {
    RandomCases random(seed);
    const std::string xml = random.document(1 + random.below(3000));
    std::string again;
    unpack(pack_text(xml, random.plan()), "",
           [&](std::string_view) { return [&](std::string_view text) { again += text; }; });
    INFO("seed ", seed);
    CHECK((Oracle(again).canonical() == Oracle(xml).canonical()));
  }
}

}  // namespace
}  // namespace fragcast
