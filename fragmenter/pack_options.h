#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "common/format/pack.h"
#include "common/format/tag_structure.h"
#include "common/format/topic.h"
#include "common/signing.h"
#include "fragmenter/plan/workload.h"
#include "fragmenter/xml/reader.h"

namespace fragcast {

enum class Strategy : std::uint8_t { sq, size, dtd, pft };
enum class CostModel : std::uint8_t { measured, paper };

/// Where a plan puts the nodes of one path.
struct Placement {
  Kind kind = 1;
  /// Each node starts a fragment. Otherwise it stays with its parent, or with its siblings of the same kind.
  bool is_cut = false;
};

/// What the directory holds for finding the values of one attribute or text path.
struct LookupAids {
  bool summary = false;  ///< The least and greatest value of each frame.
  bool index = false;    ///< The frames of each value.
};

struct PackProgress {
  enum class Stage : std::uint8_t { reading, planning, cutting, indexing };

  Stage stage = Stage::reading;
  std::uint64_t nodes = 0;  ///< Done in this stage.
  std::uint64_t total = 0;  ///< Known only when cutting.
};

struct PackOptions {
  static constexpr std::uint64_t kLeastFragment = 64;
  static constexpr std::uint64_t kMostFrameSize = std::uint64_t{1} << 20;

  std::string workload_file;
  Workload workload;  ///< Planned for as well as the file's.
  std::string synonyms_file;
  std::uint64_t max_fragment = std::uint64_t{20} << 10;  ///< As XML text.
  std::uint64_t frame_size = std::uint64_t{16} << 10;    ///< The limit, decoded. 1 gives each record a frame.
  Strategy strategy = Strategy::sq;
  CostModel cost_model = CostModel::measured;
  /// XPaths for the attributes and elements that get a summary and an index, and for those that get neither.
  std::vector<std::string> lookup_paths;
  std::vector<std::string> no_lookup_paths;

  /// The version before this one. Its choices are kept while they are good, so that few frames change.
  std::optional<Pack> earlier;
  std::optional<SigningKey> signing_key;
  /// Where a command line says that those two are. The packer does not read them.
  std::string earlier_file;
  std::string signing_key_file;

  /// `read.warn` also hears of skipped files, and of workload queries that match nothing.
  ReadOptions read;
  bool skip_bad = false;

  /// When another thread sets it, packing throws Cancelled.
  const std::atomic<bool>* cancel = nullptr;
  /// Called on the packing thread, some hundred times a second.
  std::function<void(const PackProgress&)> progress;
  /// Takes the planner's place: fills in each tsid's placement. The document path stays alone in kind 0,
  /// and the kinds in use are then numbered from 1 without gaps, in the same order.
  std::function<void(const TagStructure&, std::span<Placement>)> custom_plan;
  /// Takes the place of the choice of summaries and indexes. Called for each attribute and text path.
  std::function<LookupAids(const TagStructure&, Tsid)> custom_lookups;
};

/// Not an Error, since there is nothing to tell the user.
struct Cancelled {};

}  // namespace fragcast
