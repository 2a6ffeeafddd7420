// Random documents, queries, plans, orders, losses and caps, against libxml2. tests/support/exactness.h says
// how to run more of them.
//
// The client goes wrong where it cannot hold a subtree and takes it apart. So every sort of query meets
// documents whose subtrees and values are too large for the cap, and the cap is mostly near the least that
// works.

#include <doctest/doctest.h>

#include "tests/support/exactness.h"
#include "tests/support/oracle.h"
#include "tests/support/random_documents.h"
#include "tests/support/random_queries.h"
#include "tools/lab/unpacker.h"

namespace fragcast {
namespace {

using MakeDocument = Recipe (*)(RandomCases&);
using MakeQuery = std::function<std::string(RandomCases&)>;

/// Packing costs as much as many answers.
constexpr std::size_t kQuestionsPerPack = 40;

Recipe even_document(RandomCases& random) {
  return {random.document(1 + random.below(random.one_in(3) ? 2500 : 400))};
}

Recipe tree_document(RandomCases& random) {
  return random.one_in(3) ? even_document(random) : lopsided_document(random);
}

Recipe any_document(RandomCases& random) {
  return random.one_in(3) ? record_document(random) : lopsided_document(random);
}

MakeQuery from_grammar(const char* pattern) {
  return [pattern](RandomCases& random) { return random_query(random, pattern); };
}

/// Now and then a collection, several queries in one pass, or any order. `adjust` has the last word.
void check(std::uint64_t first_seed, std::uint64_t packs, MakeDocument make_document,
           const MakeQuery& make_query, const std::function<void(RandomCases&, Question&)>& adjust = {}) {
  check_exactness(first_seed, packs, [&](RandomCases& random) {
    Trials trials{.plan = random.plan()};
    const bool is_collection = random.one_in(8);
    for (std::size_t count = is_collection ? 3 : 1; count > 0; --count) {
      const bool is_tiny = is_collection && random.one_in(3);
      trials.documents.push_back(is_tiny ? Recipe{random.document(3)} : make_document(random));
    }
    while (trials.questions.size() < kQuestionsPerPack) {
      Question& question = trials.questions.emplace_back(Question{.client = random.client()});
      for (std::size_t count = random.one_in(10) ? 3 : 1; count > 0; --count)
        question.queries.push_back(make_query(random));
      question.client.unordered = random.one_in(6);
      if (is_collection && random.one_in(2))
        question.client.documents = random.pick({"[ac]*", "b*", "[bc].xml"});
      if (adjust) adjust(random, question);
    }
    return trials;
  });
}

TEST_CASE("twigs are exact, and fit in 256K") {
  check(1'000'000, 10, tree_document, &RandomCases::twig,
        [](RandomCases&, Question& question) { question.must_fit = question.queries.size() == 1; });
}

TEST_CASE("corners are exact: unions, positions, languages and namespaces in subtrees that are taken apart") {
  check(2'000'000, 30, lopsided_document, from_grammar("<corner>"));
  check(3'000'000, 6, tree_document, &RandomCases::counting_twig);
}

TEST_CASE("all of XPath is exact") {
  check(4'000'000, 12, tree_document, &RandomCases::query);
  check(5'000'000, 4, tree_document, &RandomCases::query_in_tags);
}

TEST_CASE("XML, and what libxml2 cannot judge, is the same under every cap and in every order") {
  check(6'000'000, 6, lopsided_document, from_grammar("<unlabelled>"),
        [](RandomCases& random, Question& question) {
          question.witness = Witness::ample_client;
          question.queries.resize(1);
          question.client.unordered = false;
          if (!random.one_in(3)) question.client.format = Format::xml;
        });
}

TEST_CASE("paths without predicates are exact, and print what a tree would") {
  check(11'000'000, 8, any_document, from_grammar("<bare>"), [](RandomCases& random, Question& question) {
    question.queries.resize(1);
    if (random.one_in(2)) return;
    question.witness = Witness::ample_client;
    question.client.unordered = false;
    question.client.format = Format::xml;
  });
}

TEST_CASE("lookups by value are exact") { check(7'000'000, 14, record_document, from_grammar("<lookup>")); }

TEST_CASE("joins, id() and neighbours are exact") {
  check(8'000'000, 6, record_document, from_grammar("<join>"),
        [](RandomCases&, Question& question) { question.witness = Witness::either; });
}

TEST_CASE("functions beyond XPath 1.0 are exact") {
  check(9'000'000, 6, any_document, from_grammar("<everyday>"));
}

TEST_CASE("rows are exact") {
  check(10'000'000, 6, any_document, from_grammar("<rows>"), [](RandomCases& random, Question& question) {
    for (std::size_t count = 1 + random.below(3); count > 0; --count) {
      std::vector<xpath::Field>& fields = question.client.syntax.fields;
      std::string field = random_query(random, "<field>");
      for (const std::string& rows : question.queries) field = judgeable_from(rows, field);
      fields.push_back({'f' + std::to_string(fields.size()), field});
    }
  });
}

TEST_CASE("unpacking gives the same Canonical XML") {
  for (std::uint64_t seed = 0; seed < RandomCases::count(30); ++seed) {
    RandomCases random(seed);
    const std::string xml = tree_document(random).text();
    std::string again;
    unpack(pack_text(xml, random.plan()), "",
           [&](std::string_view) { return [&](std::string_view text) { again += text; }; });
    INFO("seed ", seed);
    CHECK((Oracle(again).canonical() == Oracle(xml).canonical()));
  }
}

}  // namespace
}  // namespace fragcast
