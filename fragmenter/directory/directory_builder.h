#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include "common/format/compression.h"
#include "common/format/manifest.h"
#include "fragmenter/directory/profile.h"
#include "fragmenter/directory/tree_writer.h"

namespace fragcast {

using EmitFrame = std::function<void(std::string_view frame)>;

/// Sets the facts of every data frame aside, and in the end chooses what to summarize and index by what it
/// has measured. Its memory grows only by a few bytes for each node.
class DirectoryBuilder {
 public:
  /// The options must outlive it.
  DirectoryBuilder(std::vector<Candidate> candidates, const PackOptions& options);

  [[nodiscard]] std::span<const Candidate> candidates() const { return candidates_; }

  /// Takes the frames of each kind in order.
  void add(const Topic& topic, LabelView begin, const FrameFacts& facts);

  /// Gives out the nodes and buckets. Needs the manifest's kinds and dictionary; fills in its roots, and
  /// raises the head's bounds.
  std::vector<Lookup> finish(Manifest& manifest, const EmitFrame& emit);

 private:
  /// Calls `visit(frame, summaries)`, with the summaries of all candidates.
  template <typename Visit>
  void for_each_frame(Kind kind, const Visit& visit) const;
  [[nodiscard]] std::size_t candidate_of(Tsid path) const;
  void try_bounds(Kind kind);
  [[nodiscard]] TreeRoot write_tree(Kind kind, std::span<const LookupAids> aids, const EmitBody& emit) const;

  const PackOptions& options_;
  std::vector<Candidate> candidates_;
  std::vector<Profile> profiles_;  ///< By candidate.
  Spill frames_{kMaxKinds};        ///< By kind.
  Spill postings_;                 ///< By candidate.
};

}  // namespace fragcast
