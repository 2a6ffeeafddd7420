#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "common/file.h"

namespace fragcast::views {

/// A folder of views, one file each, which any number of clients may share. Readers need no lock, since a
/// view is replaced all at once.
class Folder {
 public:
  explicit Folder(std::string path) : path_(std::move(path)) {}

  /// Throws Failure::usage unless it can be the name of a view.
  static void check_name(const std::string& name);

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] std::string path_of(const std::string& name) const;
  /// Sorted. None if the folder is not there.
  [[nodiscard]] std::vector<std::string> names() const;
  /// Nothing if it has been dropped.
  [[nodiscard]] std::optional<File> open(const std::string& name) const;
  /// Returns whether it was there.
  [[nodiscard]] bool drop(const std::string& name) const;

  /// Makes the folder and those above it.
  void create() const;
  /// Notes that a view was of use, if the folder may be written.
  static void touch(const File& view);
  /// Commits the view, then drops the others that were used longest ago until all fit within `limit`. Gives
  /// their names.
  std::vector<std::string> admit(AtomicFile& view, const std::string& name, std::uint64_t limit) const;

 private:
  std::string path_;
};

}  // namespace fragcast::views
