#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "tests/support/broadcast.h"
#include "tests/support/scratch.h"

namespace fragcast {

/// A simulated client with a folder of views.
class Device {
 public:
  Answer save(const Pack& pack, const std::string& query, const std::string& name = "v") {
    return run(&pack, {query}, name);
  }
  Answer ask(const Pack& pack, const std::string& query) { return run(&pack, {query}); }
  Answer ask_offline(const std::string& query) { return run(nullptr, {query}); }
  /// Offline without a pack.
  Answer run(const Pack* pack, const std::vector<std::string>& queries, const std::string& save_as = {});

  Scratch folder;
  Client client;
  std::uint64_t limit = ViewOptions().limit;
  std::string told;  ///< Of views, during the latest run.
};

/// "MV", "UD+MV" or "UD".
std::string use_of(const Answer& answer);

}  // namespace fragcast
