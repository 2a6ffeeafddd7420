#pragma once

// A pack's index: lists of labels, and a map that finds them by path. docs/indexes.md has the layout.

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/format/pack.h"

namespace fragcast::indexes {

inline constexpr unsigned kIndexFormat = 1;
inline constexpr std::string_view kListsSection = "index.lists";
inline constexpr std::string_view kListMapSection = "index.directory";

using ListId = std::uint32_t;
inline constexpr ListId kNoList = 0xffffffff;

/// Which lists hold the nodes of each path.
struct ListMap {
  /// As a length, the whole path from the document: the list is a table of the twig join.
  static constexpr std::uint32_t kWholePath = 0;
  static constexpr std::uint32_t kMostLength = 16;

  struct List {
    std::uint64_t labels = 0;
    std::uint64_t size = 0;
    std::uint64_t offset = 0;  ///< Follows from the sizes.
  };
  /// The list of all nodes whose paths end in the same `length` names as some tsid's.
  struct Link {
    std::uint32_t length = 0;
    ListId list = 0;
  };

  [[nodiscard]] std::span<const Link> links_of(Tsid tsid) const {
    return std::span(links).subspan(first_links[tsid], first_links[tsid + 1] - first_links[tsid]);
  }
  /// kNoList if the index has none.
  [[nodiscard]] ListId find(Tsid tsid, std::size_t length) const;
  /// What the lists for these lengths take, counting a list that serves several lengths for each.
  [[nodiscard]] std::uint64_t size_for(std::size_t least_length, std::size_t most_length) const;

  [[nodiscard]] std::string encode(Version version) const;

  std::vector<List> lists;
  std::vector<Link> links;
  std::vector<std::size_t> first_links{0};  ///< By tsid, and then the end.
};

/// An indexed pack, opened. Any thread may read.
class Index {
 public:
  static bool is_in(const Pack& pack) { return pack.section(kListMapSection).has_value(); }

  /// Throws Failure::usage if the pack has no index, and Failure::input if it is damaged or too new.
  explicit Index(const Pack& pack);

  [[nodiscard]] const Pack& pack() const { return pack_; }
  [[nodiscard]] const Manifest& manifest() const { return manifest_; }
  [[nodiscard]] const TagStructure& structure() const { return manifest_.structure; }
  [[nodiscard]] const ListMap& list_map() const { return list_map_; }

  [[nodiscard]] ListId table_of(Tsid tsid) const { return list_map_.find(tsid, ListMap::kWholePath); }
  /// The bytes of each, checked.
  [[nodiscard]] std::vector<std::string_view> read(std::span<const ListId> lists) const;
  [[nodiscard]] std::uint64_t labels_in(std::span<const ListId> lists) const;

 private:
  void read_list_map(std::string_view bytes);

  Pack pack_;
  PackSection lists_;
  Manifest manifest_;
  ListMap list_map_;
};

}  // namespace fragcast::indexes
