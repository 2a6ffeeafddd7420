#pragma once

// Checks a client's answers against libxml2's, and makes the input of a wrong one small.

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "tests/support/random_cases.h"
#include "tests/support/recipe.h"

namespace fragcast {

/// Who gives the right answer.
enum class Witness : std::uint8_t {
  libxml2,       ///< A query that takes it too long is left out.
  ample_client,  ///< One with memory to spare and a perfect channel, which takes no shortcut.
  either,        ///< The ample client where libxml2 takes too long, as it does for a large join.
};

struct Question {
  std::vector<std::string> queries;
  Client client;
  /// Exit 5 is a fault at 256K and above. Otherwise it is one only if the cap that it names fails too, or if
  /// a smaller cap passes.
  bool must_fit = false;
  Witness witness = Witness::libxml2;
};

struct Trials {
  std::vector<Recipe> documents;  ///< Several are a collection, named a.xml, b.xml and so on.
  PackOptions plan;
  std::vector<Question> questions;
};

/// Checks the trials that `make` gives for each seed, `usual` of them from `first_seed` on. Each runs in a
/// process of its own, so a crash or a hang is one more failure. The first few failures are made small,
/// printed and saved in $TMPDIR with the command that repeats them.
///
/// $FRAGCAST_CASES multiplies the number of seeds, $FRAGCAST_SEED is added to each, and $FRAGCAST_SHRINK says
/// how many failures of each test are made small.
void check_exactness(std::uint64_t first_seed, std::uint64_t usual,
                     const std::function<Trials(RandomCases&)>& make);

/// What is wrong with the answer to one question, or nothing.
std::string fault_of(const Trials& trials, const Question& question);

}  // namespace fragcast
