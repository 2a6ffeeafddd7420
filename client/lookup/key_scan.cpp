#include "client/lookup/key_scan.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/invariant.h"
#include "common/xpath/scalars.h"

namespace fragcast::lookup {
namespace {

/// Estimates are rough, and a scan costs round trips too.
constexpr double kLeastGain = 1.25;
/// With more than this share of a kind to read, the directory has not shown the keys to be selective.
constexpr double kUnnarrowed = 0.75;

/// In an indented document that sibling is white space, which is not worth a gap between two stretches.
bool is_one_sibling_on(LabelView from, LabelView to) {
  const std::size_t last = to.depth() - 1;
  return from.depth() == to.depth() && from.shared_depth(to) == last && from[last] + 1 == to[last];
}

}  // namespace

KeyScan::KeyScan(std::span<const Key> keys, std::span<const KindFrames> found, const Context& context)
    : keys_(keys), found_(found), context_(context), sample_(context.memory), asked_(context.memory) {
  for (const auto& [kind, frames] : found) {
    const double share = static_cast<double>(frames.size()) / context.kinds[kind].frames;
    frames_ += frames.size();
    bytes_ += share * context.kinds[kind].bytes;
    share_ = std::max(share_, share);
  }
  if (frames_ > FrameSearch::kFewFrames) {
    for (const std::size_t rank : {std::size_t{0}, frames_ / 2, frames_ - 2})
      sample_.push_back(frame_at(rank));
  } else if (frames_ > 2 && share_ > kUnnarrowed) {
    sample_.push_back(frame_at(frames_ / 2));
  }
  asked_ = sample_;
  has_given_up_ = frames_ > 0 && !is_worth_going_on();
}

Prefix KeyScan::frame_at(std::size_t rank) const {
  for (const auto& [kind, frames] : found_) {
    for (const FrameSet::Run run : frames.runs()) {
      if (rank < run.end - run.begin)
        return {Family::data, kind, 0, run.begin + static_cast<std::uint32_t>(rank)};
      rank -= run.end - run.begin;
    }
  }
  FRAGCAST_ASSERT(false);
  return {};
}

/// A frame of another kind is saved if no run of candidates falls into it. Runs are taken to lie at random.
bool KeyScan::is_worth_going_on() const {
  const double done = static_cast<double>(read_) / static_cast<double>(frames_);
  const double runs = read_ == 0 ? 0 : runs_ / done;
  const double failing = 1 - passed_values_ / std::max(values_, 1.0);
  double saved = 0;
  for (const Context::KindCost& kind : context_.kinds) {
    if (!kind.is_limited) continue;
    // What a few frames of the keys rule out cannot be told from how far they reach.
    const double share = frames_ <= FrameSearch::kFewFrames ? 1 : share_;
    saved += share * kind.bytes * failing * std::exp(-runs / (share * kind.frames));
  }
  return saved > kLeastGain * bytes_ * (1 - done);
}

void KeyScan::list_wanted(Prefixes& prefixes) {
  while (read_ >= sample_.size() && next_rank_ < frames_ && asked_.size() < context_.limits.asked) {
    const Prefix frame = frame_at(next_rank_++);
    if (std::find(sample_.begin(), sample_.end(), frame) == sample_.end()) asked_.push_back(frame);
  }
  prefixes.insert(prefixes.end(), asked_.begin(), asked_.end());
}

bool KeyScan::read(const Topic& topic, std::string_view body) {
  std::erase(asked_, Prefix{Family::data, topic.kind, 0, topic.index});
  FragmentReader reader(body, context_.memory);
  std::pmr::vector<const Key*> keys(reader.paths().size(), nullptr, context_.memory);
  for (std::size_t local = 0; local < keys.size(); ++local) {
    const PathTable::Entry& path = reader.paths()[local];
    const auto key = std::lower_bound(keys_.begin(), keys_.end(), path.tsid,
                                      [](const Key& each, Tsid tsid) { return each.path < tsid; });
    if (key != keys_.end() && key->path == path.tsid) keys[local] = &*key;
  }
  const double runs_before = runs_;
  for (bool is_in_run = false; !has_given_up_ && reader.next();) {
    const Key* const key = keys[reader.record().path];
    if (key == nullptr) continue;
    const bool passes = take(*key, reader.record());
    // Records that merely have to be there say nothing of the nodes between them.
    const bool has_value = key->use == Key::Use::value;
    if (passes && !is_in_run) ++runs_;
    is_in_run = passes && has_value;
    values_ += has_value ? 1 : 0;
    passed_values_ += is_in_run ? 1 : 0;
  }
  if (++read_ >= sample_.size() && !is_ending() && !is_worth_going_on()) give_up();
  return runs_ > runs_before;
}

bool CandidateScan::take(const Key& key, const Record& record) {
  if (!within_.contains(node_of(record))) return false;
  bool passes = key.use == Key::Use::presence ||
                is_irregular(record, context().catalog.outline().groups[key.path].type) ||
                filter_.passes(record.value);
  if (!passes && wants_example_ && std::isnan(xpath::to_number(record.value)))
    passes = std::exchange(wants_example_, false);
  if (!passes) return false;
  const Bound begin = Bound::floor(record.label, key.depth);
  const Bound end = Bound::past(record.label, key.depth);
  candidates_.add(is_one_sibling_on(latest_end_.view(), begin.view()) ? latest_end_ : begin, end);
  latest_end_ = end;
  return true;
}

bool JoinScan::take(const Key& key, const Record& record) {
  const xpath::Outline::Group& path = context().catalog.outline().groups[key.path];
  const auto is_parent = [&](const Key& each) { return each.path == path.parent; };
  const bool is_elements_text =
      path.type == NodeType::text && std::any_of(side_.keys.begin(), side_.keys.end(), is_parent);
  const LabelView node = node_of(record);
  const bool is_counted = is_elements_text && within_.contains(node.prefix(node.depth() - 1));
  if (!is_counted && !within_.contains(node)) return false;
  if (path.type == NodeType::element) {
    ++elements_without_text_;
  } else if (key.use == Key::Use::presence || record.is_piece ||
             (is_elements_text && is_irregular(record, path.type))) {
    give_up();
  } else {
    elements_without_text_ -= is_counted ? 1 : 0;
    values_.add_text(ValueFilter::Test::Kind::equal, record.value);
    if (values_.bytes() > context().limits.join_bytes) give_up();
  }
  return true;
}

bool JoinScan::finish() {
  if (has_given_up()) return false;
  if (elements_without_text_ != 0) values_.add_text(ValueFilter::Test::Kind::equal, "");
  return !side_.meets_elements || !values_.passes("");
}

}  // namespace fragcast::lookup
