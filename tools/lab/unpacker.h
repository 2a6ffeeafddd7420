#pragma once

#include <functional>
#include <string>

#include "common/format/pack.h"
#include "common/output.h"

namespace fragcast {

/// Gives the documents back, or only the one of that name if there is a name: the answer to the query `/`.
/// `open` is called with each one's name, and says where its XML goes. Returns how many there were.
std::size_t unpack(const Pack& pack, std::string_view name,
                   const std::function<Output::Write(std::string_view name)>& open);

}  // namespace fragcast
