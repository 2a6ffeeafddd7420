#include "tools/cli/plan_options.h"

#include <unistd.h>

#include <cerrno>
#include <cstdio>

#include "common/error.h"
#include "common/text.h"
#include "common/xpath/parser.h"
#include "tools/cli/input_options.h"

namespace fragcast::cli {
namespace {

void check_lookup_paths(const char* option, const std::vector<std::string>& paths) {
  for (const std::string& path : paths) {
    try {
      static_cast<void>(WorkloadEntry{1, path}.parse());
    } catch (const xpath::QueryError& error) {
      throw Error(Failure::usage, std::string(option) + ' ' + path + ": " + error.what());
    }
  }
}

}  // namespace

void add_plan_options(Options& options, PackOptions& pack) {
  options.group("Plan");
  options.text("workload", "FILE", pack.workload_file,
               "the queries to plan for: one XPath a line, optionally after a weight and a tab");
  options.size("max-fragment", pack.max_fragment, "the limit on a fragment's size as XML text");
  options.size(
      "frame-size", pack.frame_size,
      "the limit on a frame's decoded size; larger frames compress better and need more client memory");
  options.choice("strategy", pack.strategy, {"sq", "size", "dtd", "pft"},
                 "cut by size and queries, by size alone, at repeating elements, or by query frequency");
  options.choice("cost-model", pack.cost_model, {"measured", "paper"}, "what sq judges its cuts by");
  options.texts("lookup", "XPATH", pack.lookup_paths,
                "summarize and index the values of these attributes or elements, such as //programme/@id");
  options.texts("no-lookup", "XPATH", pack.no_lookup_paths, "neither summarize nor index these values");

  options.group("Versions");
  options.text("earlier", "FILE", pack.earlier_file,
               "the pack of the version before; its plan is kept, so that clients with a cache receive less");
  options.key_file("sign", pack.signing_key_file, "sign with this key from `fragcast keygen --signing`");

  add_input_options(options, pack);
}

void check_plan_options(PackOptions& pack) {
  if (pack.max_fragment < PackOptions::kLeastFragment) {
    throw Error(Failure::usage,
                "--max-fragment must be at least " + format_size_up(PackOptions::kLeastFragment) + " bytes");
  }
  if (pack.frame_size == 0 || pack.frame_size > PackOptions::kMostFrameSize) {
    throw Error(Failure::usage,
                "--frame-size must be from 1 to " + format_size_up(PackOptions::kMostFrameSize));
  }
  if (!pack.read.warn) {
    pack.read.warn = [](const std::string& message) {
      std::fputs(("warning: " + message + '\n').c_str(), stderr);
    };
  }
  check_lookup_paths("--lookup", pack.lookup_paths);
  check_lookup_paths("--no-lookup", pack.no_lookup_paths);
  if (!pack.signing_key_file.empty()) pack.signing_key = SigningKey::read(pack.signing_key_file);
  if (pack.earlier_file.empty()) return;
  // A job that packs again and again names its own output, which is not there the first time.
  if (access(pack.earlier_file.c_str(), F_OK) != 0 && errno == ENOENT) {
    pack.read.warn("there is no earlier pack " + pack.earlier_file + ", so the plan is new");
  } else {
    pack.earlier = Pack::open(pack.earlier_file);
  }
}

std::string given_plan_option(const Options& options) {
  for (const char* name : {"workload", "max-fragment", "frame-size", "strategy", "cost-model", "lookup",
                           "no-lookup", "earlier"}) {
    if (options.given(name)) return std::string("--") + name;
  }
  for (const char* name : kInputOptions) {
    if (options.given(name)) return std::string("--") + name;
  }
  return {};
}

}  // namespace fragcast::cli
