#include "client/views/recorder.h"

#include <algorithm>
#include <span>
#include <utility>

#include "common/format/fragments.h"
#include "common/text.h"

namespace fragcast::views {
namespace {

constexpr std::size_t kSmallBuffer = 256;
constexpr std::size_t kLargeBuffer = std::size_t{16} << 10;

}  // namespace

Recording::Recording(const std::string& beside, Budget& budget)
    : nodes(beside, std::clamp(budget.cap() / 128, kSmallBuffer, kLargeBuffer), &budget),
      results(beside, std::clamp(budget.cap() / 512, kSmallBuffer, kLargeBuffer), &budget),
      documents(beside, kSmallBuffer, &budget) {}

Recorder::Recorder(ResultSink& sink, Recording& recording, std::uint64_t limit,
                   std::pmr::memory_resource* memory)
    : sink_(sink),
      recording_(recording),
      passes_subtrees_(sink.content() == Content::subtree),
      room_(limit),
      outermost_(memory) {}

void Recorder::document(Position position, std::string_view name) {
  if (position <= last_document_) return;
  last_document_ = position;
  recording_.documents.put(position);
  recording_.documents.put(name);
}

void Recorder::begin(const Origin& origin, ResultPlace& place) {
  sink_.begin(origin, place);
  is_at_result_ = true;
  is_recorded_ = false;
  ++recording_.result_count;
  if (recording_.is_too_large) return;
  const LabelView label = place.label();
  recording_.results.put(label.depth());
  for (const Position position : label) recording_.results.put(position ^ kChildBase);

  is_recorded_ = outermost_.depth() == 0 || !outermost_.view().contains(label);
  if (!is_recorded_) return;
  const std::size_t shared = label.shared_depth(outermost_);
  outermost_.assign(label);
  // A value such as an xsi:type may use a prefix that an ancestor binds.
  const std::span<const ResultNode> declarations =
      recording_.keeps_declarations ? place.declarations() : std::span<const ResultNode>();
  for (const ResultNode& ancestor : place.ancestors().subspan(shared)) {
    put_node(Recording::ancestor, ancestor);
    Position position = 0;
    for (ResultNode each : declarations) {
      if (each.depth != ancestor.depth + 1) continue;
      each.position = ++position;
      put_node(Recording::node, each);
      put_value(each.value);
    }
  }
}

void Recorder::node(const ResultNode& node) {
  is_passed_ = std::exchange(is_at_result_, false) || passes_subtrees_ || node.type == NodeType::text;
  if (is_passed_) sink_.node(node);
  if (!is_recorded_) return;
  put_node(Recording::node, node);
  put_value(has_children(node.type) ? std::string_view() : node.value);
}

void Recorder::more(std::string_view value) {
  if (is_passed_) sink_.more(value);
  if (!is_recorded_ || value.empty()) return;
  recording_.nodes.put(Recording::piece);
  put_value(value);
}

void Recorder::put_node(Recording::Entry entry, const ResultNode& node) {
  Journal& out = recording_.nodes;
  out.put(entry);
  out.put(static_cast<std::uint64_t>(node.type));
  out.put(node.depth);
  out.put(node.position ^ kChildBase);
  out.put(node.name.qualified);
  out.put(node.name.uri);
}

void Recorder::put_value(std::string_view value) {
  // In a frame, a record takes a byte at least. Indentation may take no more.
  const bool is_blank = value.find_first_not_of(" \n\t") == std::string_view::npos;
  const std::size_t least = 1 + (is_blank && value.size() < kMaxPiece / 2 ? 0 : value.size());
  if (least > room_) {
    recording_.is_too_large = true;
    is_recorded_ = false;
    return;
  }
  room_ -= least;
  while (value.size() > kMaxPiece) {
    std::size_t size = kMaxPiece;
    while (!starts_character(value[size])) --size;
    recording_.nodes.put(value.substr(0, size));
    recording_.nodes.put(Recording::piece);
    value.remove_prefix(size);
  }
  recording_.nodes.put(value);
}

}  // namespace fragcast::views
