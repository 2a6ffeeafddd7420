#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "tests/support/broadcast.h"

namespace fragcast {

struct DecodedRecord {
  Label label;
  Tsid tsid = 0;
  std::string value;
  bool is_piece = false;
  bool starts_fragment = false;
};

/// A pack made for a test, and taken apart again.
struct DecodedPack {
  static DecodedPack of_files(const std::vector<std::string>& inputs, const PackOptions& options = {});
  static DecodedPack of_text(std::string_view xml, const PackOptions& options = {});

  /// Of a path as TagStructure::to_string() writes it. Throws if there is none.
  [[nodiscard]] Tsid tsid(std::string_view path) const;
  [[nodiscard]] const PathInfo& info(std::string_view path) const { return manifest.paths[tsid(path)]; }
  [[nodiscard]] int kind(std::string_view path) const { return info(path).kind; }

  std::string bytes;
  Pack pack;
  Manifest manifest;
  std::vector<std::vector<DecodedRecord>> kinds;
};

/// That many letters that hardly compress, always the same for one seed.
std::string noise(int seed, std::size_t size);

}  // namespace fragcast
