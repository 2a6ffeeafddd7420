#include "fragmenter/cutter.h"

#include <algorithm>

#include "common/error.h"
#include "common/fragments.h"
#include "common/text.h"
#include "fragmenter/pulse.h"
#include "fragmenter/xml_size.h"

namespace fragcast {
namespace {

class Cutter {
 public:
  Cutter(std::span<const Coding> codings, const PackOptions& options, Manifest& manifest,
         const EmitFrame& emit)
      : codings_(codings),
        limit_(options.max_fragment),
        frame_size_(options.frame_size),
        manifest_(manifest),
        streams_(codings.size()),
        levels_(kMaxLabelDepth + 1),
        label_(kMaxLabelDepth),
        queue_(manifest.dictionary, [&manifest, &emit](const FrameQueue::Job& job) {
          manifest.kinds[job.topic.kind].add_frame(job.frame.size(), job.body.size(), job.begin);
          emit(job.frame);
        }) {
    manifest.kinds.resize(codings.size());
    routes_.reserve(manifest.paths.size());
    for (Tsid tsid = 0; tsid < manifest.paths.size(); ++tsid) {
      const Path& path = manifest.structure[tsid];
      routes_.push_back({static_cast<std::uint32_t>(markup_size(path.type, path.name)),
                         static_cast<std::uint16_t>(manifest.structure.depth(tsid)), path.type,
                         manifest.paths[tsid].kind, manifest.paths[tsid].is_cut});
    }
  }

  [[nodiscard]] std::uint64_t nodes() const { return nodes_; }

  void take(const Token& token) {
    const Route& route = routes_[token.tsid];
    if (!token.is_piece) {
      Level& parent = levels_[route.depth - 1];
      label_[route.depth - 1] = is_in_tag(route.type) ? ++parent.last_in_tag : ++parent.last_child;
      levels_[route.depth] = {.serial = ++nodes_};
    }
    bool is_piece = token.is_piece;
    std::string_view rest = token.value;
    // A document's name is no part of its text.
    const auto size_of = [&](std::string_view value) -> std::size_t {
      if (route.type == NodeType::document) return 0;
      return token.has_escapes ? escaped_size(route.type, value) : value.size();
    };
    do {
      const std::size_t markup = route.markup;
      std::string_view value = rest;
      std::size_t size = size_of(value);
      if (markup + size > limit_ && !value.empty()) {
        value = fitting_start(route.type, rest, limit_ - std::min(limit_, markup));
        size = size_of(value);
      }
      place(token.tsid, route, value, is_piece, markup + size);
      rest.remove_prefix(value.size());
      is_piece = true;
    } while (!rest.empty());
  }

  void finish() {
    for (std::size_t kind = 0; kind < streams_.size(); ++kind) {
      if (!streams_[kind].writer.empty()) end_frame(static_cast<Kind>(kind), LabelView::end_of_all());
    }
    queue_.finish();
    for (std::size_t kind = 0; kind < streams_.size(); ++kind) {
      manifest_.kinds[kind].fragments = streams_[kind].fragments;
      manifest_.kinds[kind].uses_dictionary = codings_[kind].uses_dictionary;
    }
  }

 private:
  /// What the inner loop needs of a path, close together.
  struct Route {
    std::uint32_t markup;
    std::uint16_t depth;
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
  /// One kind's open frame, and the last fragment in it.
  struct Stream {
    FragmentWriter writer;
    std::uint32_t frames = 0;
    std::uint64_t fragments = 0;
    std::uint64_t fragment = 0;  ///< Numbered across all kinds.
    std::uint64_t above = 0;     ///< The serial of the parent of the fragment's roots.
    std::size_t size = 0;
  };

  void place(Tsid tsid, const Route& route, std::string_view value, bool is_piece, std::size_t size) {
    Stream& stream = streams_[route.kind];
    Level& node = levels_[route.depth];
    const Level& parent = levels_[route.depth - 1];
    if (is_piece) {
      if (node.last_in_tag == kLastPosition) {
        throw Error(Failure::input, "a value has too many pieces; raise --max-fragment");
      }
      label_[route.depth] = ++node.last_in_tag;
    }
    const LabelView label(label_.data(), route.depth + (is_piece ? 1U : 0U));
    if (stream.writer.weight() + 1 >= frame_size_ && !stream.writer.empty()) end_frame(route.kind, label);

    const bool is_attached = parent.fragment == stream.fragment || parent.serial == stream.above;
    const bool joins = !stream.writer.empty() && (is_piece || (is_attached && !route.is_cut)) &&
                       stream.size + size <= limit_;
    if (!joins) {
      ++stream.fragments;
      stream.fragment = ++fragments_;
      stream.above = route.is_cut ? kNoGroup : parent.serial;
      stream.size = 0;
    }
    stream.size += size;
    node.fragment = stream.fragment;
    stream.writer.add(manifest_.structure, {label, tsid, value, is_piece, !joins});
  }

  void end_frame(Kind kind, LabelView end) {
    Stream& stream = streams_[kind];
    if (stream.frames == Topic::kMaxFrames) {
      throw Error(Failure::input, "the input makes too many frames; raise --frame-size");
    }
    Label begin(stream.writer.first_label());
    std::pmr::string body = stream.writer.finish();
    if (body.size() > kMaxBody) {
      throw Error(Failure::input, "the names on one path pass the limit of " + format_size(kMaxBody));
    }
    manifest_.head.max_body = std::max(manifest_.head.max_body, static_cast<std::uint32_t>(body.size()));
    queue_.add({{Family::data, manifest_.head.version, kind, stream.frames++},
                codings_[kind],
                std::move(body),
                std::move(begin),
                Label(end)});
  }

  /// A cut node's siblings do not merge with it.
  static constexpr std::uint64_t kNoGroup = UINT64_MAX;

  std::span<const Coding> codings_;
  std::size_t limit_;
  std::size_t frame_size_;
  Manifest& manifest_;
  std::vector<Route> routes_;
  std::vector<Stream> streams_;
  std::vector<Level> levels_;  ///< By depth; the first is above the documents.
  std::vector<Position> label_;
  std::uint64_t nodes_ = 0;
  std::uint64_t fragments_ = 0;
  FrameQueue queue_;
};

}  // namespace

void cut_frames(const Spool& spool, std::span<const Coding> codings, const PackOptions& options,
                Manifest& manifest, const EmitFrame& emit) {
  std::uint64_t total = 0;
  for (const PathInfo& path : manifest.paths) total += path.nodes;
  Cutter cutter(codings, options, manifest, emit);
  std::vector<char> buffer;
  for (std::size_t block = 0; block < spool.blocks(); ++block) {
    pulse(options, {PackProgress::Stage::cutting, cutter.nodes(), total});
    spool.read(block, buffer, [&](const Token& token) { cutter.take(token); });
  }
  cutter.finish();
}

}  // namespace fragcast
