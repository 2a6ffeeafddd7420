#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory_resource>
#include <vector>

#include "client/catalog/catalog.h"
#include "common/format/directory.h"

namespace fragcast::lookup {

/// A lookup's shares of the cap. It runs before the engine has taken any, beside the catalog, the dictionary,
/// the decompressor and one decoded frame; the smallest cap leaves about 60 KiB then. Only the stretches and
/// the runs stay while the answer is computed. No limit makes a lookup fail: past it, more is received.
struct Limits {
  explicit Limits(std::size_t cap)
      : asked(std::clamp<std::size_t>(cap / 8192, 4, 64)),
        nodes(std::clamp<std::size_t>(cap / 8192, 8, 256)),
        stretch_bytes(std::min<std::size_t>(cap / 64, std::size_t{64} << 10)),
        runs(std::max<std::size_t>(cap / 512, 8)),
        join_bytes(cap / 32),
        kept_bytes(cap / 16) {}

  std::size_t asked;          ///< Frames that are subscribed to at once.
  std::size_t nodes;          ///< Nodes of each level of the trees that wait to be read.
  std::size_t stretch_bytes;  ///< All regions together.
  std::size_t runs;           ///< Of the selected frames of all kinds together.
  std::size_t join_bytes;     ///< The values of one join.
  std::size_t kept_bytes;     ///< Frames that may be wanted again.
};

/// What the steps of a lookup know of the version. Everything that it names must outlive them.
struct Context {
  struct KindCost {
    float bytes = 0;  ///< As sent.
    std::uint32_t frames = 0;
    bool uses_dictionary = false;
    bool is_limited = false;  ///< Some path of it is read in a region only, so a lookup can save its bytes.
    /// So few of its nodes are read everywhere that most of its frames have none of them.
    bool is_mostly_unread = false;
  };

  const Catalog& catalog;
  std::pmr::memory_resource* memory;
  Limits limits;
  /// Someone checks each frame against its hash, so a bucket has to be reached through its tree.
  bool needs_hashes = false;
  std::pmr::vector<KindCost> kinds{memory};
  Roots roots{memory};

  [[nodiscard]] Kind kind_of(Tsid path) const { return static_cast<Kind>(catalog.kind_of(path)); }
  [[nodiscard]] bool is_summarized(Tsid path) const {
    return std::binary_search(roots.summarized.begin(), roots.summarized.end(), path);
  }
  [[nodiscard]] const ValueIndex* index_of(Tsid path) const {
    const auto found = std::find_if(roots.indexes.begin(), roots.indexes.end(),
                                    [&](const ValueIndex& index) { return index.path == path; });
    return found == roots.indexes.end() ? nullptr : &*found;
  }
};

}  // namespace fragcast::lookup
