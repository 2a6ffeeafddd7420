#include <doctest/doctest.h>

#include <filesystem>

#include "tests/fuzz/seeds.h"
#include "tests/support/scratch.h"

namespace fragcast::fuzz {
namespace {

TEST_CASE("every seed is answered, so that mutations start from inputs that reach the engine") {
  for (const Target& target : kTargets) {
    const Seeds seeds = target.seeds();
    CHECK_FALSE(seeds.empty());
    for (std::size_t number = 0; number < seeds.size(); ++number) {
      INFO(std::string(target.name), " seed ", number);
      const Outcome outcome = target.run(seeds[number]);
      CHECK((outcome.is_answered || outcome.failure == Failure::memory));
    }
  }
}

TEST_CASE("a changed byte gets past the checksums") {
  for (const Target& target : kTargets) {
    if (target.name != "fragment" && target.name != "pack" && target.name != "view") continue;
    const Seeds seeds = target.seeds();
    const auto is_heard_when_changed = [&](const std::string& seed) {
      const std::size_t at = seed.find("y\xc3\xa9");
      if (at == std::string::npos) return false;
      const Outcome changed = target.run(std::string(seed).replace(at, 1, "z"));
      return changed.is_answered && changed.output != target.run(seed).output;
    };
    CHECK(std::any_of(seeds.begin(), seeds.end(), is_heard_when_changed));
  }
}

TEST_CASE("a changed list gets past the checksums") {
  const std::string setting = Setting{2, static_cast<unsigned>(Method::twig) << kMethodShift}.bytes();
  const Outcome without_root = fuzz_index(setting + part(1, ""));
  CHECK(without_root.is_answered);
  CHECK(without_root.output != fuzz_index(setting).output);
}

TEST_CASE("a server passes over a state with sound checksums whose frames or sections are cut short") {
  const std::vector<std::string>& pieces = StateRig::get().pieces();
  for (std::size_t number = 0; number < pieces.size(); ++number) {
    INFO("piece ", number);
    CHECK(fuzz_state(part(number, pieces[number].substr(0, pieces[number].size() - 1))).is_answered);
  }
}

TEST_CASE("a client that lacks one frame stops reporting progress, so that it can time out") {
  const Setting setting{.query = 8, .flags = 0xf4};  // the least room, and the frames backwards
  std::vector<std::string> cycle = setting.sample().messages();
  REQUIRE(std::erase_if(cycle, [](const std::string& message) {
            const std::optional<Topic> topic = Topic::of(message);
            return topic && topic->family == Family::data && topic->kind == 1 && topic->index == 1;
          }) == 1);
  const Outcome outcome = listen(setting, setting.request(), cycle);
  CHECK(!outcome.is_answered);
  CHECK(!outcome.failure);
}

TEST_CASE("the inputs that once hung, misled or overran the client are refused") {
  for (const auto& file : std::filesystem::directory_iterator(FRAGCAST_SOURCE "/tests/fuzz/found")) {
    const std::string name = file.path().filename();
    INFO(name);
    const auto target = std::find_if(kTargets.begin(), kTargets.end(), [&](const Target& each) {
      return each.name == name.substr(0, name.find('-'));
    });
    REQUIRE(target != kTargets.end());
    CHECK(target->run(read_file(file.path())).failure == Failure::input);
  }
}

}  // namespace
}  // namespace fragcast::fuzz
