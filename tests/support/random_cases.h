#pragma once

#include <cstdint>
#include <initializer_list>
#include <random>
#include <string>
#include <string_view>

#include "fragmenter/pack_options.h"
#include "tests/support/broadcast.h"

namespace fragcast {

/// Seeded documents, queries, plans and clients for property tests. Documents and queries share a few names
/// and values, so that most queries find something.
class RandomCases {
 public:
  explicit RandomCases(std::uint64_t seed) : random_(seed) {}

  /// How many cases a property test tries: `usual`, times $FRAGCAST_CASES for a longer run.
  static std::uint64_t count(std::uint64_t usual);

  std::string document(std::size_t nodes);
  std::string twig();
  /// A twig with positions, counts and lang(), which takes large subtrees apart in more ways.
  std::string counting_twig();
  /// Any XPath 1.0, but for the few places where libxml2 departs from it.
  std::string query();
  /// Steps to and from attributes and namespace nodes, in the ways that libxml2 gets right.
  std::string query_in_tags();
  PackOptions plan();
  /// Prints jsonl. Its cap may be so small that only a few nodes fit.
  Client client();

  std::size_t below(std::size_t bound) { return random_() % bound; }
  bool one_in(std::size_t count) { return below(count) == 0; }
  std::string pick(std::initializer_list<const char*> words) {
    return *(words.begin() + below(words.size()));
  }

 private:
  std::string value();
  void element(std::size_t nodes, std::size_t depth, std::string& out);

  std::string name();
  std::string comparison() { return pick({"=", "=", "!=", "<", "<=", ">", ">="}); }
  std::string constant();
  std::string twig_path(int depth);
  std::string twig_predicate(int depth);
  std::string step(int depth);
  std::string predicates(int depth);
  std::string node_set(int depth, bool is_relative);
  std::string boolean(int depth);
  std::string number(int depth);
  std::string string(int depth);

  std::mt19937_64 random_;
  std::size_t ids_ = 0;
  bool counts_ = false;
};

/// Takes what is evaluated from each of `nodes`. If those may be attributes, it turns following:: into
/// preceding::, since from an attribute libxml2 leaves out the descendants of its element.
std::string judgeable_from(std::string_view nodes, std::string onward);

}  // namespace fragcast
