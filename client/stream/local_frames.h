#pragma once

#include <cstddef>
#include <cstdint>
#include <memory_resource>
#include <string>

#include "common/format/label.h"
#include "common/format/path_table.h"
#include "common/format/topic.h"

namespace fragcast {

/// The frames of a view: in document order, with every document's node, and at hand whenever they are wanted.
class LocalFrames {
 public:
  /// A frame ends at this weight. Half of a broadcast's, since it is read beside those in whatever cap.
  static constexpr std::size_t kWeight = std::size_t{8} << 10;

  [[nodiscard]] virtual std::uint32_t count() const = 0;
  /// The decoded body, and the label at which the next frame begins.
  virtual std::pmr::string read(std::uint32_t index, Label& end, std::pmr::memory_resource* memory) = 0;

 protected:
  ~LocalFrames() = default;
};

/// What an answer is given from the device's own disk, beside the manifest with its digests.
struct Supply {
  LocalFrames* frames = nullptr;
  /// The kinds that may still be needed from the broadcast.
  KindSet kinds = KindSet().set();
  /// When following: of what the queries read as the user wrote them.
  std::uint64_t digest = 0;
};

/// A view outlives its version's tsids, so its paths are known by their names. In place of a tsid, a path has
/// its level and whether its nodes are the view's results.
constexpr Tsid local_tsid(std::size_t level, bool is_result) {
  return static_cast<Tsid>(2 * level + (is_result ? 1 : 0));
}
constexpr bool is_saved_result(Tsid local) { return local % 2 == 1; }

}  // namespace fragcast
