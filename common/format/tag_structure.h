#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <unordered_set>
#include <vector>

#include "common/format/path_table.h"

namespace fragcast {

/// One tsid for each distinct path from the document down. Attributes, declarations, text, comments and
/// instructions have paths too, so that they can be cut and subscribed to by themselves. Not for clients,
/// which never hold all of it.
class TagStructure final : public PathSource {
 public:
  static constexpr Tsid kDocument = 0;

  TagStructure();
  TagStructure(TagStructure&&) = default;
  TagStructure& operator=(TagStructure&&) = default;

  /// The tsid of that child of `parent`; the next free one if it is new.
  Tsid intern(Tsid parent, NodeType type, const Name& name);
  /// Forgets the latest paths, so that `size` remain.
  void truncate(std::size_t size);

  [[nodiscard]] std::size_t size() const { return paths_.size(); }
  [[nodiscard]] const Path& operator[](Tsid tsid) const { return paths_[tsid]; }
  [[nodiscard]] Path path(std::uint32_t number) const override { return paths_[number]; }
  /// Of its nodes' labels: 1 for the document.
  [[nodiscard]] std::size_t depth(Tsid tsid) const { return depths_[tsid]; }
  /// Such as /a/b/@c or /a/text().
  [[nodiscard]] std::string to_string(Tsid tsid) const;

 private:
  [[nodiscard]] std::size_t find(Tsid parent, NodeType type, const Name& name) const;
  std::string_view keep(std::string_view text);

  std::vector<Path> paths_;
  std::vector<std::uint16_t> depths_;
  std::vector<Tsid> slots_;
  std::unordered_set<std::string> strings_;
};

/// The last step of a path as XPath would write it: a, @c, text().
std::string step_name(NodeType type, const Name& name);

}  // namespace fragcast
