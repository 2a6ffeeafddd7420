#pragma once

#include "fragmenter/directory/profile.h"
#include "fragmenter/directory/tree_writer.h"

namespace fragcast {

/// Adds a frame's postings to a stream.
void spill_postings(const PathFacts& facts, std::uint32_t frame, Spill& spill, std::size_t stream);

/// Sorts a stream of postings in bounded memory, and gives out its buckets and the nodes of their tree.
ValueIndex write_index(Tsid path, const Profile& profile, const KindInfo& kind, const Spill& spill,
                       std::size_t stream, const EmitBody& emit_bucket, const EmitBody& emit_node);

}  // namespace fragcast
