#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory_resource>
#include <optional>
#include <string_view>
#include <vector>

#include "client/lookup/context.h"
#include "client/stream/demand.h"

namespace fragcast::lookup {

/// Descends several trees of the directory at once, reading each node when it arrives. A node whose children
/// have no room to wait is read again later, from where it stopped, so memory is bounded by Limits::nodes for
/// each level. The deepest level always has room, so the walk always gets on.
class TreeWalk {
 public:
  enum class Verdict : std::uint8_t { skip, descend, take };

  class Visitor {
   public:
    virtual Verdict judge(Kind tree, const DirectoryEntry& entry) = 0;
    /// An entry that was judged `take`, or a frame's that was not skipped. Each comes once.
    virtual void take(Kind tree, const DirectoryEntry& entry) = 0;

   protected:
    ~Visitor() = default;
  };

  TreeWalk(Family family, const Context& context)
      : family_(family), context_(context), waiting_(context.memory) {}

  void add_tree(Kind tree, const TreeRoot& root);

  [[nodiscard]] bool is_done() const { return waiting_.empty(); }
  /// Appends the nodes to ask for. A node stays among them until it has been given to read().
  void list_wanted(Prefixes& prefixes);
  [[nodiscard]] std::optional<ContentHash> expected_hash(const Topic& topic) const;
  /// Takes the decoded body of a node that it asks for.
  void read(const Topic& topic, std::string_view body, Visitor& visitor);

 private:
  static constexpr std::size_t kMostLevels = 32;

  struct Node {
    Label begin;
    Label end;
    ContentHash hash;
    std::uint32_t index;
    std::uint32_t first_frame;
    std::uint32_t frames;
    std::uint32_t entries_read;
    Kind tree;
    std::uint8_t level;
    bool is_asked_for;
  };

  [[nodiscard]] std::size_t find(const Topic& topic) const;

  Family family_;
  const Context& context_;
  std::pmr::vector<Node> waiting_;
  std::array<std::uint16_t, kMostLevels + 1> waiting_at_{};  // by level
};

}  // namespace fragcast::lookup
