#pragma once

#include <string>
#include <vector>

#include "common/xpath/parser.h"
#include "tools/cli/options.h"

namespace fragcast::cli {

/// The options --ns and --var.
class Bindings {
 public:
  /// It must stay where it is until the options are parsed.
  void add_to(Options& options);

  /// Throws Failure::usage for a value without its name.
  [[nodiscard]] xpath::ParseOptions syntax() const;

 private:
  std::vector<std::string> namespaces_;
  std::vector<std::string> variables_;
};

}  // namespace fragcast::cli
