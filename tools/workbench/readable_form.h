#pragma once

#include "common/format/pack.h"
#include "common/output.h"

namespace fragcast::cli {

/// The paper's form of a broadcast, as one XML document: the tag structure, then the fragments kind by kind.
void print_readable_form(const Pack& pack, const Manifest& manifest, Output& out);

}  // namespace fragcast::cli
