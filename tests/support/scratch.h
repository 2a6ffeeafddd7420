#pragma once

#include <string>
#include <string_view>

namespace fragcast {

/// A temporary folder, removed with all that it holds when this goes out of scope.
class Scratch {
 public:
  Scratch();
  ~Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  [[nodiscard]] const std::string& folder() const { return folder_; }
  /// Where a file of that name is, or would be.
  [[nodiscard]] std::string path(std::string_view name) const;
  /// Makes or replaces a file, with the folders in its name, and returns its path.
  std::string write(std::string_view name,
                    std::string_view content) const;  // NOLINT(modernize-use-nodiscard)

 private:
  std::string folder_;
};

/// All the bytes of a file. Throws if it cannot be read.
std::string read_file(const std::string& path);

}  // namespace fragcast
