#include "tools/cli/plan_options.h"

#include <cstdio>

#include "common/error.h"
#include "common/text.h"

namespace fragcast::cli {

void add_plan_options(Options& options, PackOptions& pack) {
  options.group("Plan");
  options.text("workload", "FILE", pack.workload_file,
               "the queries to plan for: one XPath a line, optionally after a weight and a tab");
  options.size("max-fragment", pack.max_fragment, "the limit on a fragment's size as XML text");
  options.size("frame-size", pack.frame_size,
               "the decoded size of a frame; larger frames compress better and need more client memory");
  options.choice("strategy", pack.strategy, {"sq", "size", "dtd", "pft"},
                 "cut by size and queries, by size alone, at repeating elements, or by query frequency");
  options.choice("cost-model", pack.cost_model, {"measured", "paper"}, "what sq judges its cuts by");

  options.group("Input");
  options.text("encoding", "NAME", pack.read.encoding, "the input's encoding, whatever it declares");
  options.text("dtd", "FILE", pack.read.dtd, "a local DTD, for entities, defaults and --strategy dtd");
  options.flag("html-entities", pack.read.html_entities, "know HTML's entities, such as &eacute;");
  options.text("synonyms", "FILE", pack.synonyms_file,
               "element names that queries treat as one: a group a line, the canonical name first");
  options.flag("skip-bad", pack.skip_bad, "leave out a file that cannot be read, with a warning");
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
}

std::string given_plan_option(const Options& options) {
  for (const char* name : {"workload", "max-fragment", "frame-size", "strategy", "cost-model", "encoding",
                           "dtd", "html-entities", "synonyms", "skip-bad"}) {
    if (options.given(name)) return std::string("--") + name;
  }
  return {};
}

}  // namespace fragcast::cli
