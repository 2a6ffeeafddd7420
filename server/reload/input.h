#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "common/format/pack.h"
#include "fragmenter/pack_options.h"

namespace fragcast {

/// What a server broadcasts: XML files and folders with the plan for them, or one pack.
struct Input {
  std::vector<std::string> paths;
  PackOptions plan;
  /// Throws Failure::input to keep a pack off the air. Without it, a surprising one brings a warning.
  std::function<void(const Pack&)> check;
  /// See server/reload/state.h. Empty for none.
  std::string state_file;

  [[nodiscard]] bool is_pack() const;
  /// Standard input and pipes give their bytes only once.
  [[nodiscard]] bool can_be_read_again() const;

  /// A verified pack in a temporary file of its own, so that nothing done to the input can harm it. Bad input
  /// throws Failure::input.
  [[nodiscard]] Pack load() const;
};

/// How all files that an input depends on looked at one moment.
class InputFingerprint {
 public:
  /// Never throws for the files' sake: that one is missing is a look like any other.
  explicit InputFingerprint(const Input& input);

  /// Whether some file was written to since `before`, as opposed to replaced. What was read from it meanwhile
  /// may be a mixture.
  [[nodiscard]] bool is_rewrite_of(const InputFingerprint& before) const;

  friend bool operator==(const InputFingerprint&, const InputFingerprint&) = default;

 private:
  struct Look {
    std::string path;
    std::uint64_t inode = 0;
    std::int64_t size = 0;
    std::int64_t modified = 0;
    std::int64_t changed = 0;  ///< Also tells of a new mode, and of a copy that keeps its time.

    friend bool operator==(const Look&, const Look&) = default;
  };

  void add(const std::string& path);

  std::vector<Look> looks_;  ///< Sorted by path.
};

}  // namespace fragcast
