#pragma once

// What a client must know before the data: the head, the kinds, and the tag structure in bounded parts.

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/format/content_hash.h"
#include "common/format/frame.h"
#include "common/format/label.h"
#include "common/format/path_table.h"
#include "common/format/tag_structure.h"
#include "common/format/topic.h"
#include "common/signing.h"

namespace fragcast {

struct Head {
  static constexpr std::size_t kMaxEarlier = 32;

  Version version{};
  std::uint32_t documents = 1;
  bool is_collection = false;  ///< Results name their documents.
  std::uint32_t paths = 0;     ///< Tsids, of every node type.
  std::uint32_t structure_frames = 0;
  std::uint32_t digest_frames = 0;
  std::uint32_t dictionary_size = 0;
  std::uint64_t max_fragment = 0;
  std::uint32_t max_body = 0;            ///< The largest decoded body of any frame.
  std::uint32_t max_manifest_frame = 0;  ///< The largest frame, as sent, that is not data.
  /// The older versions that are still on air. The server fills this in.
  std::vector<Version> earlier;
  /// The pack has a directory.
  bool has_directory = false;
  /// The server sends that directory. The server fills this in, since an older one may not.
  bool serves_directory = false;
  /// Covers the other frames of the manifest, and through the roots all frames. Only with a directory.
  ContentHash manifest_hash{};
  /// Fields of a later release. They are signed, so a server must pass them on.
  std::string later_fields;
  /// Of signed_part(). Only with a directory.
  std::optional<Signature> signature;
};

/// Each frame of the dictionary but the last holds this much of it.
inline constexpr std::size_t kDictionaryPart = std::size_t{8} << 10;

/// A whole frame. It is never compressed.
std::string encode_head(const Head& head);
Head decode_head(Version version, std::string_view body);

/// What a signature covers: the version and every field that the packer sets.
std::string signed_part(const Head& head);

/// Whether a frame of the kinds, roots, structure, digests or dictionary, whose body decodes to `body`, is
/// the one that the head's manifest_hash stands for. Each carries its own proof, so any order will do.
bool belongs_to_manifest(const Head& head, const Frame& frame, std::string_view body);

/// Kind 0 holds the document nodes, and so their names.
struct KindInfo {
  /// `first` is cut to this depth, which leaves it a lower bound.
  static constexpr std::size_t kFirstDepth = 6;

  std::uint32_t frames = 0;
  std::uint64_t fragments = 0;
  std::uint64_t wire_bytes = 0;
  std::uint64_t body_bytes = 0;
  std::uint32_t max_frame = 0;  ///< As sent.
  bool uses_dictionary = false;
  Label first;

  /// Counts a finished data frame in.
  void add_frame(std::size_t frame_size, std::size_t body_size, LabelView begin);
};

void for_each_kind(std::string_view body, const std::function<void(Kind, const KindInfo&)>& visit);

/// On the wire the three sizes are rounded up, by at most a quarter.
struct PathInfo {
  /// What a node counts for in `largest`, beside its name and value.
  static constexpr std::uint64_t kNodeWeight = 32;

  Kind kind = 0;
  bool is_cut = false;  ///< Its nodes start fragments.
  std::uint64_t nodes = 0;
  std::uint64_t value_bytes = 0;  ///< Of these nodes themselves.
  std::uint64_t largest = 0;      ///< The weight of the heaviest subtree that one of them roots.
  /// Changes when a label or value of these nodes does, or a name on the path; never with the plan.
  std::uint64_t digest = 0;
};

/// Reads a frame of the structure or digests family. Each path is told of once, in one of the frames; its
/// ancestors are in `table` too.
class StructureReader {
 public:
  StructureReader(std::string_view body, std::pmr::memory_resource* memory);

  [[nodiscard]] const PathTable& table() const { return table_; }
  void for_each_path(const std::function<void(std::uint32_t local, const PathInfo&)>& visit) const;

 private:
  ByteReader rows_;
  PathTable table_;
};

/// All of it, for those who pack or hold a pack.
struct Manifest {
  Head head;
  TagStructure structure;
  std::vector<PathInfo> paths;  ///< By tsid.
  std::vector<KindInfo> kinds;
  std::string dictionary;
  std::string roots;  ///< The body of that frame; empty for no directory. Only the packer fills it in.
};

/// Gives all frames of the manifest to `emit`, the head last. Fills in the head's counts and bounds;
/// the bounds must already cover all other frames. With a `key` the head is signed, at a time after that of
/// the signature that it had.
void encode_manifest(Manifest& manifest, const std::function<void(std::string_view frame)>& emit,
                     const SigningKey* key = nullptr);

}  // namespace fragcast
