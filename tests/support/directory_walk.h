#pragma once

#include <doctest/doctest.h>

#include <functional>
#include <string>

#include "common/format/compression.h"
#include "common/format/directory.h"
#include "common/format/pack.h"

namespace fragcast {

inline Frame frame_at(const Pack& pack, Family family, std::size_t kind = 0, std::uint32_t index = 0) {
  const Pack::Range frames = pack.frames_of(family, static_cast<Kind>(kind));
  REQUIRE(index < frames.end - frames.begin);
  return pack.frame(frames.begin + index);
}

/// Reads a pack's directory as a client that trusts only the roots would.
class DirectoryWalk {
 public:
  /// Hears of each entry, parents first. A leaf's entries have the height 1.
  using Visit = std::function<void(const DirectoryEntry& entry, std::uint32_t height)>;

  explicit DirectoryWalk(const Pack& pack)
      : pack_(pack),
        dictionary_(pack.read_manifest().dictionary),
        roots_(decode_roots(body(Family::roots), std::pmr::get_default_resource())) {}

  [[nodiscard]] const Roots& roots() const { return roots_; }

  std::pmr::string body(Family family, std::size_t kind = 0, std::uint32_t index = 0) {
    return decompressor_.decompress(frame_at(pack_, family, kind, index).body, dictionary_);
  }

  /// Checks every hash and count of one tree. `family` is that of its nodes.
  void walk(Family family, std::size_t kind, const Visit& visit) {
    const TreeRoot& root = family == Family::nodes ? roots_.kinds.at(kind) : roots_.indexes.at(kind).buckets;
    CHECK(walk(family, kind, root.place(), root.hash, root.height, visit) == root.frames);
  }

  /// The frames that the index of `path` names for a value.
  std::pmr::vector<std::uint32_t> look_up(Tsid path, std::uint64_t key) {
    std::size_t number = 0;
    while (roots_.indexes.at(number).path != path) ++number;
    const ValueIndex& index = roots_.indexes[number];
    std::pmr::vector<std::uint32_t> frames;
    find_in_bucket(index, body(Family::buckets, number, bucket_of(index, key)), key, frames);
    return frames;
  }

 private:
  std::uint32_t walk(Family family, std::size_t kind, const NodePlace& place, const ContentHash& hash,
                     std::uint32_t height, const Visit& visit) {
    const std::pmr::string node = body(family, kind, place.index);
    REQUIRE(content_hash(family, node) == hash);
    DirectoryNodeReader reader(node, place, std::pmr::get_default_resource());
    REQUIRE(reader.is_leaf() == (height == 1));
    std::uint32_t frames = 0;
    while (reader.next()) {
      const DirectoryEntry& entry = reader.entry();
      REQUIRE(entry.first_frame == place.first_frame + frames);
      frames += entry.frames;
      visit(entry, height);
      if (height > 1) {
        const NodePlace below{entry.child, entry.first_frame, entry.begin, entry.end};
        REQUIRE(walk(family, kind, below, entry.hash, height - 1, visit) == entry.frames);
      } else {
        const Family leaves = family == Family::nodes ? Family::data : Family::buckets;
        REQUIRE(content_hash(leaves, body(leaves, kind, entry.child)) == entry.hash);
      }
    }
    return frames;
  }

  Pack pack_;
  Decompressor decompressor_;
  std::string dictionary_;
  Roots roots_;
};

}  // namespace fragcast
