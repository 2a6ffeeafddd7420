#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "tests/support/exactness.h"
#include "tests/support/scratch.h"

namespace fragcast {

std::string document_name(std::size_t index);
/// Returns the inputs to pack.
std::vector<std::string> write_documents(const Trials& trials, const Scratch& folder);

/// Makes the channel, the plan, the queries and the documents as simple as it can in a while, as long as a
/// fault of the same sort remains. Saves the pack as $TMPDIR/fragcast-case-NAME.fcast, and returns the
/// documents in short and the command that shows the fault.
std::string small_reproduction(Trials trials, Question question, std::string fault, const std::string& name);

}  // namespace fragcast
