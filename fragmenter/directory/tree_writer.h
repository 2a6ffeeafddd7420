#pragma once

#include <deque>
#include <functional>
#include <string_view>
#include <vector>

#include "common/format/directory_writer.h"
#include "fragmenter/directory/spill.h"

namespace fragcast {

/// Takes a body of the directory with its index in its topic, and returns the size of its frame.
using EmitBody = std::function<std::size_t(std::uint32_t index, std::string_view body)>;

/// Builds one tree of the directory from its frames, in order. A node ends after the entry with the least
/// hash among those where it could end, so that two versions divide the same entries alike.
class TreeWriter {
 public:
  /// `family` is that of the nodes.
  explicit TreeWriter(Family family) : family_(family) {}

  void add(Subtree frame) { add(0, std::move(frame)); }
  TreeRoot finish(const EmitBody& emit);

 private:
  struct Shape {
    std::uint32_t entries;
    std::uint32_t nodes;  ///< In its subtree.
  };
  struct Level {
    std::vector<Subtree> open;       ///< Not yet in a node.
    std::vector<std::size_t> sizes;  ///< Of those, about as they will be sent.
    std::size_t size = 0;
    std::vector<Shape> shapes;  ///< Of its finished nodes, whose bodies are in the spill.
  };

  void add(std::size_t height, Subtree entry);
  Subtree close(std::size_t height, std::size_t entries);

  Family family_;
  std::deque<Level> levels_;  ///< From the leaves up.
  Spill bodies_{4 * Topic::kDigits + 1};
};

}  // namespace fragcast
