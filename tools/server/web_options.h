#pragma once

#include <string>

#include "server/net/service.h"
#include "server/web/options.h"
#include "tools/cli/options.h"

namespace fragcast::cli {

/// --web and the options that go with it.
class WebCommand {
 public:
  /// Adds them. The options must outlive it.
  explicit WebCommand(Options& options);

  /// After parsing: checks them, and adds the transport if there is to be one. Throws Failure::usage.
  void add_to(ServiceOptions& service) const;

 private:
  const Options& options_;
  std::string address_;
  WebOptions web_;
  bool is_public_ = false;
};

}  // namespace fragcast::cli
