#pragma once

#include <functional>
#include <string>
#include <vector>

#include "common/format/pack.h"
#include "tools/cli/options.h"
#include "tools/query/bindings.h"

namespace fragcast::cli {

/// `--require XPATH`: conditions that each document of an input must meet. They are asked of the finished
/// pack with the client's engine, so they see exactly what a client would.
class Requirements {
 public:
  /// Adds --require, --ns and --var. It must stay where it is until the options are parsed.
  void add_to(Options& options);
  /// Call after the options are parsed. A bad expression throws Failure::usage.
  void parse();

  /// Throws Failure::input, naming the condition and the document, unless all hold. Any thread may call it.
  void check(const Pack& pack) const;
  /// Has `write` put a whole pack into `output`, and checks it. A pipe gets no byte of a pack that fails.
  void write_checked(File& output, const std::function<void(File&)>& write) const;

 private:
  Bindings bindings_;
  xpath::ParseOptions syntax_;
  std::vector<std::string> conditions_;
};

}  // namespace fragcast::cli
