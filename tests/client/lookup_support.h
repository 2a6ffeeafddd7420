#pragma once

#include <string>
#include <utility>
#include <vector>

#include "tests/support/broadcast.h"

namespace fragcast {

/// Small frames, and these aids on every path, so that a small document is looked up like a large one.
inline PackOptions with_aids(LookupAids aids, std::uint64_t frame_size = 256, PackOptions options = {}) {
  options.frame_size = frame_size;
  options.custom_lookups = [aids](const TagStructure& /*structure*/, Tsid /*path*/) { return aids; };
  return options;
}

/// The answer of a client that reads every frame of the kinds that it needs.
inline Answer scan(const Pack& pack, const std::vector<std::string>& queries, const Client& client = {}) {
  Request request = request_for(queries, client);
  request.looks_up = false;
  Answer answer;
  run_session(&pack, std::move(request), client, answer);
  return answer;
}

}  // namespace fragcast
