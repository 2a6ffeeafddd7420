#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "common/format/fragments.h"
#include "fragmenter/cut/frame_ends.h"
#include "fragmenter/pack_options.h"
#include "fragmenter/survey/survey.h"

namespace fragcast {

/// What one data frame will hold: all nodes of its kind from `begin` up to `end`.
struct Body {
  Kind kind = 0;
  std::pmr::string bytes;
  Label begin;
  Label end;
};

/// Deals the spool's tokens out to the kinds, as fragments within the limit and bodies within the frame size.
class Cutter {
 public:
  using Emit = std::function<void(Body)>;

  /// The survey must outlive it.
  Cutter(const Survey& survey, std::span<const Placement> placements, const PackOptions& options, Emit emit);

  /// Takes the blocks of the spool one after another, from the first.
  void cut(std::size_t block);
  /// Takes any block, and keeps only `kinds`, which `emit` may change. The bodies look like the real ones,
  /// but their labels are made up.
  void sample(std::size_t block, const KindSet& kinds);
  /// Gives out the bodies that are not full.
  void finish();

  [[nodiscard]] std::uint64_t nodes() const { return nodes_; }
  [[nodiscard]] std::uint64_t fragments(Kind kind) const { return streams_[kind].fragments; }

 private:
  /// What the inner loop needs of a path, close together.
  struct Route {
    std::uint32_t markup;
    std::uint16_t depth;
    std::uint16_t record_depth;
    NodeType type;
    Kind kind;
    bool is_cut;
  };
  /// The latest node of one depth.
  struct Level {
    std::uint64_t serial = 0;
    std::uint64_t fragment = 0;
    Position last_in_tag = 0;  ///< Counts a leaf's pieces too.
    Position last_child = kChildBase;
  };
  /// One kind's open body, and the last fragment in it.
  struct Stream {
    FragmentWriter writer;
    FrameEnds ends;
    std::uint64_t record = 0;  ///< The serial of the record that its last node is in.
    std::uint64_t fragments = 0;
    std::uint64_t fragment = 0;  ///< Numbered across all kinds.
    std::uint64_t above = 0;     ///< The serial of the parent of the fragment's roots.
    std::size_t size = 0;
  };

  void start_node(const Route& route);
  void take(Token token, const Route& route);
  void place(const Token& token, const Route& route, std::size_t size);
  void end_body(Kind kind, LabelView end);

  const Survey& survey_;
  std::size_t limit_;
  std::size_t frame_size_;
  KindSet small_kinds_;  ///< They are not divided before they must be.
  Emit emit_;
  std::vector<Route> routes_;
  std::vector<Stream> streams_;
  std::vector<Level> levels_;  ///< By depth; the first is above the documents.
  std::vector<Position> label_;
  std::vector<char> buffer_;
  std::uint64_t nodes_ = 0;
  std::uint64_t fragments_ = 0;
};

}  // namespace fragcast
