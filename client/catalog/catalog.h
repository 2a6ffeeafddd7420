#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <memory_resource>
#include <span>
#include <string>
#include <vector>

#include "client/catalog/grouping.h"
#include "common/format/manifest.h"
#include "common/xpath/outline.h"

namespace fragcast {

/// A class with a base lets those derived from it use its padding. g++ 11 does not allow that otherwise.
struct LendsPadding {};

/// What all nodes of a path have in common. Each node of a tree starts as a copy of it.
struct PathTraits : LendsPadding {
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
/// If they are few, it takes an ExactGrouping, and otherwise a SharedGrouping.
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
  void keep_names() { grouping_->keep_names(); }
  /// Takes one frame of the tag structure. Each must come once, in any order.
  void add(const StructureReader& part);
  /// After the last frame.
  void finish();

  [[nodiscard]] const xpath::Symbols& symbols() const { return symbols_; }
  [[nodiscard]] const xpath::Outline& outline() const { return grouping_->outline(); }
  [[nodiscard]] std::size_t groups() const { return outline().groups.size(); }
  /// Each path is a group of its own, numbered by its tsid, and its kind is known.
  [[nodiscard]] bool is_exact() const { return is_exact_; }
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
  [[nodiscard]] std::size_t kind_of(std::size_t group) const { return grouping_->kind_of(group); }

  /// One tag for each entry of a data frame's table.
  void classify(const PathTable& table, std::span<const std::uint8_t> roles, std::pmr::vector<PathTag>& tags);
  /// The same for a frame of a view, whose paths are known by their names alone.
  void classify_local(const PathTable& table, std::span<const std::uint8_t> roles,
                      std::pmr::vector<PathTag>& tags);
  [[nodiscard]] std::string_view uri(std::uint16_t number) const { return uris_[number]; }

 private:
  template <typename Find>
  void tag_paths(const PathTable& table, std::span<const std::uint8_t> roles, std::pmr::vector<PathTag>& tags,
                 const Find& find);
  std::uint16_t number_uri(const Name& name);

  bool is_exact_;
  bool with_digests_;
  std::size_t paths_left_;
  std::size_t depth_ = 0;
  xpath::Symbols symbols_;
  std::shared_ptr<Grouping> grouping_;  // shared with no one, but allocated from the cap
  std::pmr::vector<bool> matched_;
  std::pmr::vector<Sizes> sizes_;  // until finish()
  std::pmr::vector<std::array<std::uint8_t, 3>> scaled_sizes_;
  std::pmr::vector<std::uint64_t> digests_;
  std::pmr::vector<std::pmr::string> uris_;
  std::size_t uri_bytes_ = 0;
};

}  // namespace fragcast
