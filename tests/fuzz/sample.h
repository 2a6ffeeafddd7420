#pragma once

// The small broadcasts that the targets start from. They are written record by record, so that the fuzzer
// needs no XML reader and no planner, and kept inputs do not change their meaning when plans do.

#include <array>
#include <string>
#include <utility>
#include <vector>

#include "common/format/compression.h"
#include "common/format/fragments.h"
#include "common/format/frame.h"
#include "common/format/manifest.h"

namespace fragcast::fuzz {

inline constexpr Version kVersion{0x5eed};

/// A frame before it is sealed.
struct Draft {
  Topic topic;
  std::string body;
  Label begin;
  Label end;

  /// With another body. Never compressed, so that mutations reach the parsers.
  [[nodiscard]] std::string seal(std::string_view bytes) const {
    return encode_frame(topic, {Codec::none, static_cast<std::uint32_t>(bytes.size()), bytes}, begin, end);
  }
};

enum class Shape : std::uint8_t {
  plain,
  long_text,   ///< With a value in pieces, too long for a client at the smallest cap to hold.
  collection,  ///< Two documents.
  many_paths,  ///< More than a client at the smallest cap tells apart.
};
inline constexpr unsigned kShapes = 4;

/// <r xmlns:n="urn:n" xml:lang="en"><a id="0"><b>0</b><n:c>x<d/>y</n:c></a>...<!--note--><?p q?></r>
class Sample {
 public:
  static const Sample& of(Shape shape) {
    static const std::array<Sample, kShapes> kAll = {Sample(Shape::plain), Sample(Shape::long_text),
                                                     Sample(Shape::collection), Sample(Shape::many_paths)};
    return kAll[static_cast<std::size_t>(shape)];
  }

  /// The manifest, head first, and then the data.
  [[nodiscard]] const std::vector<Draft>& drafts() const { return drafts_; }
  [[nodiscard]] std::size_t first_data() const { return first_data_; }
  /// The drafts, sealed.
  [[nodiscard]] const std::vector<std::string>& messages() const { return messages_; }

  [[nodiscard]] const TagStructure& structure() const { return manifest_.structure; }
  /// The label and the path of each node, in document order.
  [[nodiscard]] const std::vector<std::pair<Label, Tsid>>& labels() const { return labels_; }

 private:
  static constexpr Kind kKinds = 4;
  static constexpr std::size_t kRecordsPerFrame = 6;

  /// A record, and where the nodes within it go.
  struct Node {
    Label label;
    Tsid path = TagStructure::kDocument;
    Kind kind = 0;
    std::string value;
    bool is_piece = false;
    Position attributes = 0;
    std::uint32_t children = 0;
  };

  explicit Sample(Shape shape) {
    Head& head = manifest_.head;
    head.version = kVersion;
    head.is_collection = shape == Shape::collection;
    head.documents = head.is_collection ? 2 : 1;
    head.max_body = 16 << 10;
    manifest_.dictionary = "a dictionary of plain content";
    manifest_.kinds.resize(kKinds);
    manifest_.kinds.back().uses_dictionary = true;
    for (std::uint32_t number = 1; number <= head.documents; ++number) add_document(number, shape);
    for (int unused = 0; shape == Shape::many_paths && unused < 800; ++unused)
      manifest_.structure.intern(1, NodeType::element, {"u" + std::to_string(unused)});
    manifest_.paths.resize(manifest_.structure.size());

    for (Kind kind = 0; kind < kKinds; ++kind) add_frames(kind);
    encode_manifest(manifest_, [&](std::string_view message) {
      const Frame frame = decode_frame(message).value();
      drafts_.insert(drafts_.begin(), {frame.topic, std::string(Decompressor().decompress(frame.body))});
      ++first_data_;
    });
    for (const Draft& draft : drafts_) messages_.push_back(draft.seal(draft.body));
  }

  void add_document(std::uint32_t number, Shape shape) {
    Node document{.value = "d" + std::to_string(number) + ".xml"};
    document.label.push(child_position(number));
    keep(document);
    Node root = add(document, 1, NodeType::element, {"r"});
    add(root, 1, NodeType::declaration, {"n"}, "urn:n");
    add(root, 1, NodeType::attribute, {"xml:lang", kXmlNamespace}, "en");
    for (int each = 0; each < 4; ++each) {
      Node a = add(root, 1, NodeType::element, {"a"});
      add(a, 1, NodeType::id_attribute, {"id"}, std::to_string(each));
      Node b = add(a, 2, NodeType::element, {"b", {}, "bee"});
      add(b, 2, NodeType::text, {}, std::to_string(each * 5));
      Node c = add(a, 3, NodeType::element, {"n:c", "urn:n"});
      add(c, 3, NodeType::text, {}, shape == Shape::long_text && each == 1 ? std::string(9000, 'x') : "x");
      add(c, 3, NodeType::element, {"d"});
      add(c, 3, NodeType::text, {}, each == 2 ? "\n " : "y\xc3\xa9");
    }
    add(root, 1, NodeType::comment, {}, "note");
    add(root, 1, NodeType::instruction, {"p"}, "q");
  }

  Node add(Node& parent, Kind kind, NodeType type, const Name& name, const std::string& value = {}) {
    Node node{parent.label, manifest_.structure.intern(parent.path, type, name), kind,
              value.substr(0, kMaxPiece)};
    node.label.push(is_in_tag(type) ? ++parent.attributes : child_position(++parent.children));
    keep(node);
    for (Position number = 1; number * kMaxPiece < value.size(); ++number) {
      Node piece{node.label, node.path, kind, value.substr(number * kMaxPiece, kMaxPiece), true};
      piece.label.push(number);
      keep(piece);
    }
    return node;
  }

  void keep(const Node& node) {
    nodes_[node.kind].push_back(node);
    if (!node.is_piece) labels_.emplace_back(node.label, node.path);
    manifest_.paths.resize(manifest_.structure.size());
    PathInfo& info = manifest_.paths[node.path];
    info.kind = node.kind;
    info.nodes += node.is_piece ? 0 : 1;
    info.value_bytes += node.value.size();
    info.largest = 16 << 10;
  }

  void add_frames(Kind kind) {
    const std::vector<Node>& nodes = nodes_[kind];
    KindInfo& info = manifest_.kinds[kind];
    for (std::size_t next = 0; next < nodes.size();) {
      FragmentWriter writer;
      Draft draft{.topic = {Family::data, kVersion, kind, info.frames}, .begin = nodes[next].label};
      do {
        const Node& node = nodes[next++];
        writer.add(manifest_.structure, {node.label, node.path, node.value, node.is_piece});
      } while (next < nodes.size() && next % kRecordsPerFrame != 0 && writer.weight() < 2 * kMaxPiece);
      draft.body = writer.finish();
      draft.end.assign(next < nodes.size() ? nodes[next].label.view() : LabelView::end_of_all());
      info.add_frame(draft.seal(draft.body).size(), draft.body.size(), draft.begin);
      drafts_.push_back(std::move(draft));
    }
  }

  Manifest manifest_;
  std::array<std::vector<Node>, kKinds> nodes_;
  std::vector<std::pair<Label, Tsid>> labels_;
  std::vector<Draft> drafts_;
  std::size_t first_data_ = 0;
  std::vector<std::string> messages_;
};

}  // namespace fragcast::fuzz
