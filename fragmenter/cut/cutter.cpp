#include "fragmenter/cut/cutter.h"

#include <algorithm>
#include <utility>

#include "common/error.h"
#include "fragmenter/cut/xml_size.h"

namespace fragcast {
namespace {

/// A cut node's siblings do not merge with it.
constexpr std::uint64_t kNoGroup = UINT64_MAX;

}  // namespace

Cutter::Cutter(const Survey& survey, std::span<const Placement> placements, const PackOptions& options,
               Emit emit)
    : survey_(survey),
      limit_(options.max_fragment),
      frame_size_(frame_limit(survey, placements, options)),
      small_kinds_(kinds_within(survey, placements, frame_size_)),
      emit_(std::move(emit)),
      streams_(std::ranges::max(placements, {}, &Placement::kind).kind + 1U) {
  const std::vector<std::uint16_t> records = record_depths(survey, frame_size_);
  routes_.reserve(placements.size());
  for (Tsid tsid = 0; tsid < placements.size(); ++tsid) {
    const Path& path = survey.structure[tsid];
    routes_.push_back({static_cast<std::uint32_t>(markup_size(path.type, path.name)),
                       static_cast<std::uint16_t>(survey.structure.depth(tsid)), records[tsid], path.type,
                       placements[tsid].kind, placements[tsid].is_cut});
  }
  label_.resize(std::ranges::max(routes_, {}, &Route::depth).depth + 1U);  // A piece is one deeper.
  levels_.resize(label_.size());
}

inline void Cutter::start_node(const Route& route) {
  Level& parent = levels_[route.depth - 1];
  label_[route.depth - 1] = is_in_tag(route.type) ? ++parent.last_in_tag : ++parent.last_child;
  levels_[route.depth] = {.serial = ++nodes_};
}

[[gnu::always_inline]] inline void Cutter::place(const Token& token, const Route& route, std::size_t size) {
  Stream& stream = streams_[route.kind];
  Level& node = levels_[route.depth];
  const Level& parent = levels_[route.depth - 1];
  if (token.is_piece) {
    if (node.last_in_tag == kLastPosition) {
      throw Error(Failure::input, "a value has too many pieces; raise --max-fragment");
    }
    label_[route.depth] = ++node.last_in_tag;
  }
  const LabelView label(label_.data(), route.depth + (token.is_piece ? 1U : 0U));
  const std::uint64_t record = levels_[route.record_depth].serial;
  const bool starts_record = std::exchange(stream.record, record) != record;
  if (!stream.writer.empty()) {
    const std::size_t weight = stream.writer.weight();
    if (weight + 1 >= frame_size_ ||
        (starts_record && !small_kinds_[route.kind] && stream.ends.is_end(weight, frame_size_))) {
      end_body(route.kind, label);
    }
  }
  stream.ends.note(token);

  const bool is_attached = parent.fragment == stream.fragment || parent.serial == stream.above;
  const bool joins = !stream.writer.empty() && (token.is_piece || (is_attached && !route.is_cut)) &&
                     stream.size + size <= limit_;
  if (!joins) {
    ++stream.fragments;
    stream.fragment = ++fragments_;
    stream.above = route.is_cut ? kNoGroup : parent.serial;
    stream.size = 0;
  }
  stream.size += size;
  node.fragment = stream.fragment;
  stream.writer.add(survey_.structure, {label, token.tsid, token.value, token.is_piece, !joins});
}

[[gnu::always_inline]] inline void Cutter::take(Token token, const Route& route) {
  const std::size_t markup = route.markup;
  for (std::string_view rest = token.value;; token.is_piece = true) {
    token.value = rest;
    std::size_t size = rest.empty() ? 0 : escaped_size(route.type, rest);
    if (markup + size > limit_ && !rest.empty()) {
      token.value = fitting_start(route.type, rest, limit_ - std::min(limit_, markup));
      size = escaped_size(route.type, token.value);
    }
    place(token, route, markup + size);
    rest.remove_prefix(token.value.size());
    if (rest.empty()) return;
  }
}

void Cutter::cut(std::size_t block) {
  survey_.spool.read(block, buffer_, [&](const Token& token) {
    const Route& route = routes_[token.tsid];
    if (!token.is_piece) start_node(route);
    take(token, route);
  });
}

void Cutter::sample(std::size_t block, const KindSet& kinds) {
  // The block goes on from first children all the way down, in a document of its own, so that labels rise.
  std::fill(label_.begin() + 1, label_.end(), child_position(1));
  std::fill(levels_.begin() + 1, levels_.end(), Level{.last_child = child_position(1)});
  label_[0] = ++levels_[0].last_child;
  bool is_first = true;
  survey_.spool.read(block, buffer_, [&](Token token) {
    const Route& route = routes_[token.tsid];
    if (std::exchange(is_first, false)) token.is_piece = false;
    if (!token.is_piece) start_node(route);
    if (kinds[route.kind]) take(token, route);
  });
}

void Cutter::finish() {
  for (std::size_t kind = 0; kind < streams_.size(); ++kind) {
    if (!streams_[kind].writer.empty()) end_body(static_cast<Kind>(kind), LabelView::end_of_all());
  }
}

void Cutter::end_body(Kind kind, LabelView end) {
  FragmentWriter& writer = streams_[kind].writer;
  streams_[kind].ends.start_body();
  Label begin(writer.first_label());
  emit_({kind, writer.finish(), std::move(begin), Label(end)});
}

}  // namespace fragcast
