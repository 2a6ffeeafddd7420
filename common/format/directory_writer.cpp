#include "common/format/directory_writer.h"

#include <algorithm>

#include "common/format/directory_layout.h"

namespace fragcast {
namespace {

using namespace directory_layout;

/// Of two bounds, this much is written after what they share. More would hardly ever exclude a value.
constexpr std::size_t kTellingBytes = 8;

void widen_numbers(ValueSummary::Numbers& bounds, double least, double greatest) {
  if (least < bounds.least) bounds.least = least;
  if (greatest > bounds.greatest) bounds.greatest = greatest;
}

ValueSummary shortened(ValueSummary summary) {
  const auto differing = std::mismatch(summary.least.begin(), summary.least.end(), summary.greatest.begin(),
                                       summary.greatest.end());
  const std::size_t length =
      static_cast<std::size_t>(differing.first - summary.least.begin()) + kTellingBytes;
  summary.least = summary.least.substr(0, length);
  summary.greatest = summary.greatest.substr(0, length);
  return summary;
}

void put_tree(std::string& out, const TreeRoot& root) {
  put_varint(out, root.frames);
  if (root.frames == 0) return;
  put_varint(out, root.height);
  put_varint(out, root.node_size);
  put_fixed(out, root.hash);
}

}  // namespace

void GrowingSummary::add(const ValueSummary& other) {
  count += other.count;
  has_irregular = has_irregular || other.has_irregular;
  if (other.least < least) least = other.least;
  if (other.greatest > greatest) greatest = other.greatest;
  widen_numbers(numbers, other.numbers.least, other.numbers.greatest);
  widen_numbers(seconds, other.seconds.least, other.seconds.greatest);
}

void GrowingSummary::widen(std::string_view value, double number, double time) {
  value = value.substr(0, kLongestBound);
  if (value < least) least = value;
  if (value > greatest) greatest = value;
  widen_numbers(numbers, number, number);
  widen_numbers(seconds, time, time);
}

void Subtree::add(const Subtree& next) {
  frames += next.frames;
  nodes += next.nodes;
  paths |= next.paths;
  auto at = summaries.begin();
  for (const GrowingSummary& summary : next.summaries) {
    while (at != summaries.end() && at->path < summary.path) ++at;
    if (at != summaries.end() && at->path == summary.path) {
      at->add(summary.view());
    } else {
      at = summaries.insert(at, summary);
    }
  }
}

void put_entry(std::string& node, const Subtree& entry, const Subtree* before) {
  const bool is_leaf = entry.nodes == 0;
  const bool has_labels = entry.begin.depth() > 0;
  if (before == nullptr) {
    node += static_cast<char>((is_leaf ? kIsLeaf : 0) | (has_labels ? kHasLabels : 0));
  } else if (has_labels) {
    put_step(node, before->begin, entry.begin);
  }
  if (!is_leaf) {
    put_varint(node, entry.frames);
    put_varint(node, entry.nodes);
  }
  put_fixed(node, entry.hash);
  if (!has_labels) return;
  const bool has_other_paths = before == nullptr || before->paths != entry.paths;
  put_varint(node, entry.summaries.size() << 1U | (has_other_paths ? 1U : 0U));
  if (has_other_paths) put_fixed(node, entry.paths);
  for (const GrowingSummary& summary : entry.summaries) put_summary(node, shortened(summary.view()));
}

std::string encode_roots(const Roots& roots) {
  std::string body;
  put_fixed(body, roots.dictionary);
  put_varint(body, roots.kinds.size());
  for (const TreeRoot& root : roots.kinds) {
    put_tree(body, root);
    if (root.frames > 0) put_label(body, root.begin);
  }
  put_varint(body, roots.summarized.size());
  Tsid before = 0;
  for (const Tsid path : roots.summarized) {
    put_varint(body, path - before);
    before = path;
  }
  put_varint(body, roots.indexes.size());
  for (const ValueIndex& index : roots.indexes) {
    for (const std::uint32_t field : {index.path, index.frames, index.usual_frames, index.bucket_size}) {
      put_varint(body, field);
    }
    put_tree(body, index.buckets);
  }
  return body;
}

}  // namespace fragcast
