#pragma once

#include <array>
#include <cstdint>
#include <memory_resource>
#include <span>
#include <string>
#include <vector>

#include "common/format/manifest.h"
#include "common/xpath/outline.h"

namespace fragcast {

using Group = std::uint16_t;

/// What all nodes of a path have in common. Each node of a tree starts as a copy of it.
struct PathTraits {
  /// The catalog numbers only the first few URIs. With this bit, `uri` is the size of one that it does not.
  static constexpr std::uint16_t kSpelledUri = 0x8000;

  [[nodiscard]] std::size_t spelled_uri_size() const { return uri >= kSpelledUri ? uri - kSpelledUri : 0U; }

  std::uint16_t name_size = 0;
  std::uint16_t depth = 0;  ///< Of its nodes' labels.
  Group group = 0;
  xpath::Symbol symbol = 0;
  std::uint16_t uri = 0;
  NodeType type = NodeType::document;
};

/// What the client knows of one entry of a frame's path table.
struct PathTag : PathTraits {
  bool is_needed = false;
  std::uint32_t name_at = 0;  ///< In the body.
};

/// What a client keeps of the tag structure, in a small share of its cap however many paths there are.
/// If they are few, each is a group of its own. Otherwise the siblings that no query tells apart share a
/// group, and if those are still too many, the later ones all go into one. Coarser groups cost traffic
/// and memory, never exactness.
class Catalog {
 public:
  /// Upper bounds, over all paths of a group.
  struct Sizes {
    float nodes = 0;
    float bytes = 0;  ///< Of names and values.
    float largest = 0;
  };

  /// The queries must outlive it.
  Catalog(const Head& head, std::span<const xpath::Query> queries, bool with_digests, std::size_t cap,
          std::pmr::memory_resource* memory);

  /// Before the first frame, if classify_local() will be called.
  void keep_names();
  /// Takes one frame of the tag structure. Each must come once, in any order.
  void add(const StructureReader& part);
  /// After the last frame.
  void finish();

  [[nodiscard]] const xpath::Symbols& symbols() const { return symbols_; }
  [[nodiscard]] const xpath::Outline& outline() const { return outline_; }
  [[nodiscard]] std::size_t groups() const { return outline_.groups.size(); }
  [[nodiscard]] Sizes sizes(std::size_t group) const;
  /// Of the deepest path so far.
  [[nodiscard]] std::size_t depth() const { return depth_; }
  /// Whether some path passes the node test.
  [[nodiscard]] bool is_matched(std::uint32_t test) const { return matched_[test]; }

  /// The kinds that hold the groups whose roles say that they are needed.
  [[nodiscard]] KindSet kinds_for(std::span<const std::uint8_t> roles) const;
  /// Changes when one of those groups does.
  [[nodiscard]] std::uint64_t digest_for(std::span<const std::uint8_t> roles) const;
  /// The one kind that holds the group, or kMaxKinds if that is not known.
  [[nodiscard]] std::size_t kind_of(std::size_t group) const { return is_exact_ ? kind_[group] : kMaxKinds; }

  /// One tag for each entry of a data frame's table.
  void classify(const PathTable& table, std::span<const std::uint8_t> roles, std::pmr::vector<PathTag>& tags);
  /// The same for a frame of a view, whose paths are known by their names alone.
  void classify_local(const PathTable& table, std::span<const std::uint8_t> roles,
                      std::pmr::vector<PathTag>& tags);
  [[nodiscard]] std::string_view uri(std::uint16_t number) const { return uris_[number]; }

 private:
  Group group_for(const PathTable& table, std::size_t local, Group parent, xpath::Symbol symbol,
                  bool may_add);
  Group add_group(xpath::Outline::Group group);
  std::uint16_t number_uri(const Name& name);

  bool is_exact_;
  bool with_digests_;
  std::size_t most_groups_;
  std::size_t paths_left_;
  std::size_t depth_ = 0;
  xpath::Symbols symbols_;
  xpath::Outline outline_;
  std::pmr::vector<bool> matched_;
  std::pmr::vector<Sizes> sizes_;  // until finish()
  std::pmr::vector<std::array<std::uint8_t, 3>> scaled_sizes_;
  std::pmr::vector<std::uint64_t> digests_;
  std::pmr::vector<Kind> kind_;             // if exact
  std::pmr::vector<KindSet> kinds_;         // if not
  std::pmr::vector<std::uint64_t> lookup_;  // if not: parent, symbol, type and group, sorted
  std::pmr::vector<std::uint64_t> names_;   // if exact and kept: a hash of each group's parent, type and name
  std::pmr::vector<Group> by_name_;
  std::pmr::vector<std::pmr::string> uris_;
  std::size_t uri_bytes_ = 0;
};

}  // namespace fragcast
