#include "client/views/framing.h"

#include <map>
#include <string>
#include <tuple>
#include <vector>

#include "client/stream/local_frames.h"
#include "client/views/reading.h"
#include "common/format/fragments.h"

namespace fragcast::views {
namespace {

using Text = std::pmr::string;
/// By the element's name as written.
using SynonymTable = std::pmr::map<Text, Text, std::less<>>;

/// The open nodes, and the paths of those that the current frame has had.
class Spine final : public PathSource {
 public:
  Spine(const SynonymTable& synonyms, std::pmr::memory_resource* memory)
      : synonyms_(synonyms), label_(memory), levels_(memory), numbers_(memory), paths_(memory) {}

  [[nodiscard]] Label& label() { return label_; }

  void open(std::size_t depth, Position position) {
    label_.truncate(depth - 1);
    label_.push(position);
    while (levels_.size() < depth) levels_.push_back({.names = Text(levels_.get_allocator())});
  }
  void describe(NodeType type, std::string_view qualified, std::string_view uri, bool is_result) {
    Level& level = levels_[label_.depth() - 1];
    level.type = type;
    level.is_result = is_result;
    level.number = kNoPath;
    level.names.clear();
    put_string(level.names, qualified);
    level.names += uri;
  }

  /// Of the node at this depth.
  std::uint32_t number(std::size_t depth) {
    std::size_t level = depth;
    while (level > 0 && levels_[level - 1].number == kNoPath) --level;
    for (; level < depth; ++level) levels_[level].number = intern(level);
    return levels_[depth - 1].number;
  }
  void forget_paths() {
    numbers_.clear();
    paths_.clear();
    for (Level& level : levels_) level.number = kNoPath;
  }

  [[nodiscard]] Path path(std::uint32_t number) const override { return paths_[number]; }

 private:
  struct Level {
    NodeType type = NodeType::document;
    bool is_result = false;
    std::uint32_t number = kNoPath;
    Text names;
  };

  using KeyView = std::tuple<std::uint32_t, NodeType, bool, std::string_view>;
  struct KeyOrder {
    using is_transparent = void;
    bool operator()(const KeyView& left, const KeyView& right) const { return left < right; }
  };

  std::uint32_t intern(std::size_t at) {
    const Level& level = levels_[at];
    const std::uint32_t parent = at == 0 ? kNoPath : levels_[at - 1].number;
    const KeyView key(parent, level.type, level.is_result, level.names);
    if (const auto found = numbers_.find(key); found != numbers_.end()) return found->second;

    const auto added = numbers_.emplace(key, static_cast<std::uint32_t>(paths_.size())).first;
    ByteReader names(std::get<Text>(added->first));
    Name name{names.string(), names.rest()};
    const auto others = level.type == NodeType::element ? synonyms_.find(name.qualified) : synonyms_.end();
    if (others != synonyms_.end()) name.synonyms = others->second;
    paths_.push_back({parent, local_tsid(at, level.is_result), level.type, name});
    return added->second;
  }

  const SynonymTable& synonyms_;
  Label label_;
  std::pmr::vector<Level> levels_;
  std::pmr::map<std::tuple<std::uint32_t, NodeType, bool, Text>, std::uint32_t, KeyOrder> numbers_;
  std::pmr::vector<Path> paths_;
};

class Framer {
 public:
  Framer(Recording& recording, const SynonymTable& synonyms, Version version, File& file,
         std::pmr::memory_resource* memory)
      : recording_(recording),
        version_(version),
        file_(file),
        spine_(synonyms, memory),
        writer_(memory),
        next_result_(memory),
        qualified_(memory),
        uri_(memory),
        value_(memory) {}

  std::uint32_t run() && {
    Journal& nodes = recording_.nodes;
    for (Journal* journal : {&nodes, &recording_.results, &recording_.documents}) journal->rewind();
    read_next_result();
    while (!nodes.is_at_end()) {
      const std::uint64_t entry = nodes.number();
      if (entry == Recording::piece) {
        add_piece();
      } else {
        add_node(entry == Recording::node);
      }
    }
    add_documents_to(kLastPosition);
    finish_frame(LabelView::end_of_all());
    return frames_;
  }

 private:
  void add_node(bool is_stored) {
    Journal& nodes = recording_.nodes;
    const auto type = static_cast<NodeType>(nodes.number());
    const std::size_t depth = nodes.number();
    const Position position = static_cast<Position>(nodes.number()) ^ kChildBase;
    nodes.text(qualified_);
    nodes.text(uri_);
    if (is_stored) nodes.text(value_);
    if (type == NodeType::document) return add_documents_to(position);
    spine_.open(depth, position);
    spine_.describe(type, qualified_, uri_, is_at_result());
    pieces_ = 0;
    if (is_stored) add_record(depth, false);
  }

  void add_piece() {
    recording_.nodes.text(value_);
    const std::size_t depth = spine_.label().depth();
    spine_.label().push(++pieces_);
    add_record(depth, true);
    spine_.label().truncate(depth);
  }

  void add_documents_to(Position last) {
    Journal& documents = recording_.documents;
    for (Position position = 0; position < last && !documents.is_at_end();) {
      position = static_cast<Position>(documents.number());
      documents.text(value_);
      spine_.open(1, position);
      spine_.describe(NodeType::document, {}, {}, is_at_result());
      add_record(1, false);
    }
  }

  bool is_at_result() {
    if (spine_.label() != next_result_) return false;
    read_next_result();
    return true;
  }

  void read_next_result() {
    Journal& results = recording_.results;
    next_result_.resize(results.is_at_end() ? 0 : results.number());
    for (std::size_t level = 0; level < next_result_.depth(); ++level)
      next_result_.set(level, static_cast<Position>(results.number()) ^ kChildBase);
  }

  void add_record(std::size_t depth, bool is_piece) {
    if (writer_.weight() >= LocalFrames::kWeight) finish_frame(spine_.label());
    writer_.add(spine_, {spine_.label(), spine_.number(depth), value_, is_piece, writer_.empty()});
  }

  void finish_frame(LabelView end) {
    const Label begin(writer_.first_label(), value_.get_allocator().resource());
    const Text body = writer_.finish();
    append_frame(file_, {Family::data, version_, 0, frames_++},
                 {Codec::none, static_cast<std::uint32_t>(body.size()), body}, begin, end);
    spine_.forget_paths();
  }

  Recording& recording_;
  Version version_;
  File& file_;
  Spine spine_;
  FragmentWriter writer_;
  Label next_result_;
  Text qualified_;
  Text uri_;
  Text value_;
  Position pieces_ = 0;
  std::uint32_t frames_ = 0;
};

}  // namespace

std::uint32_t write_frames(Recording& recording, const StoredManifest& manifest, Decompressor& decompressor,
                           std::pmr::memory_resource* memory, File& file) {
  // Results come without their synonyms, which a later query must match just as it would on air.
  SynonymTable synonyms(memory);
  for_each_part(manifest, decompressor, memory, [&](const StructureReader& part) {
    for (std::size_t local = 0; local < part.table().size(); ++local) {
      const Name name = part.table().name(local);
      if (!name.synonyms.empty()) synonyms.emplace(name.qualified, name.synonyms);
    }
  });
  decompressor.release();
  return Framer(recording, synonyms, manifest.head.version, file, memory).run();
}

}  // namespace fragcast::views
