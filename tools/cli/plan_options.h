#pragma once

#include "fragmenter/pack_options.h"
#include "tools/cli/options.h"

namespace fragcast::cli {

/// Lists the options that say how XML is read and cut, bound to `pack`.
void add_plan_options(Options& options, PackOptions& pack);

/// Call after parsing. Throws Failure::usage for values out of range. Reads the signing key and opens the
/// earlier pack. Unless `pack` has a place for warnings, they go to standard error.
void check_plan_options(PackOptions& pack);

/// The first of those options that the user gave, such as "--workload", or nothing. For a program that
/// also takes a pack, which is planned already. --sign is not among them.
std::string given_plan_option(const Options& options);

}  // namespace fragcast::cli
