#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "tests/support/broadcast.h"

namespace fragcast {

/// A feed of similar records that can be edited, and packed as its next version.
struct Listings {
  explicit Listings(std::size_t count) {
    for (std::size_t number = 0; number < count; ++number) records.push_back(record(number));
    options.frame_size = 200;
    options.custom_lookups = [](const TagStructure&, Tsid) { return LookupAids{true, true}; };
  }

  static std::string record(std::size_t number, const std::string& title = "Title") {
    return "<show id='s" + std::to_string(number) + "' day='" + std::to_string(number / 100) + "'><title>" +
           title + ' ' + std::to_string(number * 7919 % 10007) + "</title></show>";
  }

  [[nodiscard]] std::string xml() const {
    return "<guide>" + repeat(records.size(), [this](std::size_t at) { return records[at]; }) + "</guide>";
  }
  Pack pack() { return options.earlier.emplace(pack_text(xml(), options)); }

  std::vector<std::string> records;
  PackOptions options = cut_at({"/guide/show", "/guide/show/title"});
};

}  // namespace fragcast
