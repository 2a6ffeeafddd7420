// For random documents, views and queries, the answer with views is the answer without.

#include <doctest/doctest.h>

#include <algorithm>
#include <cstddef>
#include <map>

#include "common/error.h"
#include "tests/support/device.h"
#include "tests/support/random_cases.h"

namespace fragcast {
namespace {

constexpr std::size_t kAmpleCap = std::size_t{64} << 20;

std::string pick(RandomCases& random, std::initializer_list<const char*> words) {
  return *(words.begin() + random.below(words.size()));
}

/// From so few that two often imply each other.
std::string conditions(RandomCases& random) {
  std::string text;
  while (random.one_in(text.empty() ? 2 : 4)) {
    text += pick(random, {"[@x]",         "[@x>1]",
                          "[@x>=2]",      "[@x=2]",
                          "[@x='2']",     "[@x!=1]",
                          "[b]",          "[b/@x]",
                          "[.//b]",       "[*]",
                          "[not(b)]",     "[not(*)]",
                          "[not(@x>1)]",  "[@x or b]",
                          "[@x and b]",   "[a=1]",
                          "[a>0]",        "[1]",
                          "[2]",          "[last()]",
                          "[../b]",       "[lang('en')]",
                          "[b[1]]",       "[contains(.,'x')]",
                          "[*:a]",        "[ends-with(@x,'2')]",
                          "[max(*/@x)>1]"});
  }
  return text;
}

std::string step(RandomCases& random) {
  return pick(random, {"/a", "/b", "/*", "//a", "//b", "/descendant::a", "/p:a"});
}

std::string tail(RandomCases& random) {
  return pick(random, {"", "", "", "/@x", "/text()", "/b", "//b", "/b[@x=2]", "/*[1]", "/..",
                       "/a/following-sibling::*"});
}

/// A view, and queries that are near it.
std::vector<std::string> relatives(RandomCases& random) {
  std::vector<std::string> steps{pick(random, {"/*", "/*", "//a", "//*"})};
  while (steps.size() < 3 && !random.one_in(3)) steps.push_back(step(random));
  std::vector<std::string> usual(steps.size());
  for (std::string& each : usual) each = random.one_in(2) ? "" : conditions(random);

  std::vector<std::string> all;
  while (all.size() < 6) {
    std::string path;
    for (std::size_t i = 0; i < steps.size() && (i == 0 || !random.one_in(8)); ++i) {
      path += random.one_in(10) ? step(random) : steps[i];
      if (!random.one_in(4)) path += usual[i];
      if (random.one_in(3)) path += conditions(random);
    }
    path += tail(random);
    all.push_back(!all.empty() && random.one_in(6) ? "count(" + path + ')' : path);
  }
  return all;
}

/// A view, and queries that may be anything.
std::vector<std::string> strangers(RandomCases& random) {
  std::string view;
  while (view.empty() || xpath::parse(view, {.lenient = true}).root.type != xpath::Type::node_set)
    view = random.one_in(2) ? random.query()
                            : pick(random, {"//a", "//b", "/*/*", "//@x", "//text()", "/*", "/"});
  return {view, view, '(' + view + ")[2]//b", random.twig(), random.twig(), random.query()};
}

/// Random caps can be too small for a scope, or to save under.
template <typename Run>
Answer within_cap(Device& device, const Run& run) {
  try {
    return run();
  } catch (const Error& error) {
    if (error.failure() != Failure::memory) throw;
  }
  device.client.cap = kAmpleCap;
  return run();
}

Client client_for(RandomCases& random) {
  Client client = random.client();
  if (random.one_in(2)) client.format = Format::xml;
  return client;
}

std::string without_views(const Pack& pack, const std::vector<std::string>& queries, Client client) {
  client.cap = kAmpleCap;
  client.channel = {};
  return ask(pack, queries, client).output;
}

/// Empty if there is none.
std::string first_difference(const std::string& got, const std::string& wanted) {
  if (got == wanted) return {};
  const auto same = std::mismatch(got.begin(), got.end(), wanted.begin(), wanted.end()).first - got.begin();
  const auto from = static_cast<std::size_t>(std::max<std::ptrdiff_t>(0, same - 80));
  return "got " + got.substr(from, 160) + "\nwanted " + wanted.substr(from, 160);
}

void check(std::uint64_t first_seed, std::uint64_t documents, std::size_t most_nodes, bool are_related) {
  std::map<std::string, std::size_t> uses;
  for (std::uint64_t seed = first_seed; seed < first_seed + RandomCases::count(documents); ++seed) {
    RandomCases random(seed);
    const Scratch input;
    const std::size_t files = random.one_in(3) ? 3 : 1;
    for (std::size_t file = 0; file < files; ++file)
      input.write(std::to_string(file) + ".xml", random.document(1 + random.below(most_nodes / files)));
    const auto pack_input = [&] {
      return pack_files({files > 1 ? input.folder() : input.path("0.xml")}, random.plan());
    };
    const Pack first = pack_input();
    if (random.one_in(3))
      input.write("0.xml", read_file(input.path("0.xml")) + pick(random, {"<!--3-->", "<?go?>"}));
    if (random.one_in(8)) input.write("0.xml", random.document(most_nodes / files));
    const Pack second = pack_input();

    for (int round = 0; round < 3; ++round) {
      const std::vector<std::string> texts = are_related ? relatives(random) : strangers(random);
      Device device;
      device.client = client_for(random);
      INFO("seed ", seed, ", view ", texts[0]);
      const Answer saved = within_cap(device, [&] { return device.save(first, texts[0]); });
      CHECK((saved.output == without_views(first, {texts[0]}, device.client)));
      for (const std::string& query : texts) {
        const Pack& pack = random.one_in(3) ? second : first;
        device.client = client_for(random);
        if (files > 1 && random.one_in(3)) device.client.documents = "[02]*";
        if (xpath::parse(query, device.client.syntax).root.type == xpath::Type::node_set &&
            random.one_in(5)) {
          device.client.format = Format::jsonl;
          device.client.syntax.fields = {
              {"f", pick(random, {"@x", "b", "count(.//a)", "../@x", "name(..)", "//b"})}};
        }
        INFO("query ", query, ", cap ", device.client.cap);
        const Answer answer = within_cap(device, [&] { return device.ask(pack, query); });
        INFO(answer.explanation);
        const std::string difference =
            first_difference(answer.output, without_views(pack, {query}, device.client));
        REQUIRE_MESSAGE(difference.empty(), difference);
        CHECK((use_of(answer) != "MV" || answer.stats.data_frames == 0));
        ++uses[use_of(answer)];
      }
    }
  }
  for (const char* use : {"MV", "UD+MV", "UD"}) CHECK(uses[use] >= documents / 2);
}

TEST_CASE("queries near a view") { check(1'000'000, 60, 600, true); }

TEST_CASE("queries near a view that does not fit in memory") { check(2'000'000, 6, 12'000, true); }

TEST_CASE("any view and any query") { check(3'000'000, 40, 400, false); }

}  // namespace
}  // namespace fragcast
