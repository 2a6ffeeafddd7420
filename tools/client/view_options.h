#pragma once

#include <string>
#include <vector>

#include "client/views/options.h"
#include "tools/cli/options.h"

namespace fragcast::cli {

/// The options for views, and the commands that need no query.
class ViewCommand {
 public:
  /// Adds the options. They must be parsed before anything else is called.
  explicit ViewCommand(Options& options);
  ViewCommand(const ViewCommand&) = delete;
  ViewCommand& operator=(const ViewCommand&) = delete;

  /// Throws Failure::usage if the options do not go together.
  void check(bool follows) const;
  /// Drops and lists views, if it was asked to. Returns whether it was. `has_query` is then an error.
  [[nodiscard]] bool manage(bool has_query) const;

  [[nodiscard]] const ViewOptions& options() const { return views_; }
  [[nodiscard]] bool is_offline() const { return offline_; }

 private:
  void list() const;

  const Options& options_;
  ViewOptions views_;
  bool offline_ = false;
  bool lists_ = false;
  std::vector<std::string> dropped_;
};

}  // namespace fragcast::cli
