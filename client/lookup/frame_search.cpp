#include "client/lookup/frame_search.h"

#include <algorithm>

namespace fragcast::lookup {
namespace {

FrameSet& frames_of(std::pmr::vector<KindFrames>& all, Kind kind) {
  const auto found =
      std::find_if(all.begin(), all.end(), [&](const KindFrames& each) { return each.kind == kind; });
  if (found != all.end()) return found->frames;
  return all.emplace_back(KindFrames{kind, FrameSet(all.get_allocator().resource())}).frames;
}

}  // namespace

FrameSearch::FrameSearch(std::span<const Key> keys, const ValueFilter* filter, const Stretches& within,
                         bool needs_bounds, const Context& context)
    : keys_(keys),
      filter_(filter),
      within_(within),
      needs_bounds_(needs_bounds),
      context_(context),
      buckets_(context.memory),
      listed_(context.memory),
      found_(context.memory),
      is_indexed_(context.memory),
      reader_(within),
      bounds_(context.limits.stretch_bytes, context.memory),
      wants_example_(filter != nullptr && filter->compares_numbers()) {
  list_buckets();
  walk_.emplace(Family::bucket_nodes, context);
  for (std::size_t index = 0; context.needs_hashes && index < context.roots.indexes.size(); ++index) {
    if (std::any_of(buckets_.begin(), buckets_.end(),
                    [&](const Bucket& each) { return each.index == index; }))
      walk_->add_tree(static_cast<Kind>(index), context.roots.indexes[index].buckets);
  }
  advance();
}

bool FrameSearch::uses_index(const Key& key, const ValueFilter& filter, const Context& context) {
  const ValueIndex* index = context.index_of(key.path);
  if (index == nullptr || key.use != Key::Use::value || !filter.is_equality()) return false;
  const std::size_t buckets = std::min<std::size_t>(filter.keys().size(), index->buckets.frames);
  return static_cast<float>(buckets * index->bucket_size) < context.kinds[context.kind_of(key.path)].bytes;
}

void FrameSearch::list_buckets() {
  for (const Key& key : keys_) {
    frames_of(listed_, context_.kind_of(key.path));
    is_indexed_.push_back(filter_ != nullptr && uses_index(key, *filter_, context_));
    if (!is_indexed_.back()) continue;
    const ValueIndex& index = *context_.index_of(key.path);
    const auto number = static_cast<Kind>(&index - context_.roots.indexes.data());
    for (const std::uint64_t value : filter_->keys()) {
      const Bucket bucket{number, bucket_of(index, value)};
      const auto is_same = [&](const Bucket& each) {
        return each.index == number && each.number == bucket.number;
      };
      if (std::none_of(buckets_.begin(), buckets_.end(), is_same)) buckets_.push_back(bucket);
    }
  }
}

void FrameSearch::list_wanted(Prefixes& prefixes) {
  if (stage_ != Stage::buckets) return walk_->list_wanted(prefixes);
  for (const Bucket& bucket : std::span(buckets_).first(std::min(buckets_.size(), context_.limits.asked)))
    prefixes.push_back({Family::buckets, bucket.index, 0, bucket.number});
}

std::optional<ContentHash> FrameSearch::expected_hash(const Topic& topic) const {
  if (topic.family != Family::buckets) return walk_->expected_hash(topic);
  for (const Bucket& bucket : buckets_) {
    if (stage_ == Stage::buckets && bucket.index == topic.kind && bucket.number == topic.index)
      return bucket.hash;
  }
  return std::nullopt;
}

void FrameSearch::read(const Topic& topic, std::string_view body) {
  stage_ == Stage::buckets ? read_bucket(topic, body) : walk_->read(topic, body, *this);
  advance();
}

void FrameSearch::read_bucket(const Topic& topic, std::string_view body) {
  const ValueIndex& index = context_.roots.indexes[topic.kind];
  const Kind kind = context_.kind_of(index.path);
  FrameSet& listed = frames_of(listed_, kind);
  std::pmr::vector<std::uint32_t> frames(context_.memory);
  for (const std::uint64_t value : filter_->keys()) {
    if (bucket_of(index, value) != topic.index) continue;
    frames.clear();
    find_in_bucket(index, body, value, frames);
    for (const std::uint32_t frame : frames) {
      if (frame >= context_.kinds[kind].frames) throw_malformed("a bucket names a frame that its kind lacks");
      listed.add(frame);
    }
    listed.coarsen(context_.limits.runs);
  }
  std::erase_if(buckets_,
                [&](const Bucket& each) { return each.index == topic.kind && each.number == topic.index; });
}

void FrameSearch::advance() {
  if (stage_ == Stage::bucket_trees && walk_->is_done()) stage_ = Stage::buckets;
  if (stage_ == Stage::buckets && buckets_.empty()) start_trees();
  if (stage_ == Stage::trees && walk_->is_done()) stage_ = Stage::done;
}

void FrameSearch::start_trees() {
  stage_ = Stage::trees;
  walk_.emplace(Family::nodes, context_);
  for (const auto& [kind, listed] : listed_) {
    FrameSet possible(context_.memory);
    for (const FrameSet::Run run : listed.runs()) possible.add(run.begin, run.end - run.begin);
    for (std::size_t key = 0; key < keys_.size(); ++key) {
      if (!is_indexed_[key] && context_.kind_of(keys_[key].path) == kind)
        possible.add(0, context_.kinds[kind].frames);
    }
    if (possible.empty()) continue;
    if (is_worth_walking(kind, possible)) {
      walk_->add_tree(kind, context_.roots.kinds[kind]);
    } else {
      has_all_bounds_ = false;
      frames_of(found_, kind) = std::move(possible);
    }
  }
}

bool FrameSearch::is_worth_walking(Kind kind, const FrameSet& possible) const {
  const std::uint32_t frames = context_.kinds[kind].frames;
  if (frames == 1) return false;
  const bool is_listed = possible.size() < frames;
  if (!needs_bounds_ && possible.size() <= (is_listed ? kFewFrames : 2)) return false;
  if (is_listed || !within_.is_everything()) return true;
  // A path with few records is missing from most frames.
  constexpr float kRecordsPerFrame = 4;
  float records = 0;
  for (const Key& key : keys_) {
    if (context_.kind_of(key.path) != kind) continue;
    const bool is_bounded = key.use == Key::Use::value && filter_ != nullptr && filter_->is_bounded();
    if (!is_bounded || !context_.is_summarized(key.path)) records += context_.catalog.sizes(key.path).nodes;
  }
  return records < kRecordsPerFrame * static_cast<float>(frames);
}

bool FrameSearch::may_hold(const Key& key, const DirectoryEntry& entry) {
  if ((entry.paths & path_bit(key.path)) == 0) return false;
  const Kind kind = context_.kind_of(key.path);
  if (is_indexed_[static_cast<std::size_t>(&key - keys_.data())] &&
      frames_of(listed_, kind).next_from(entry.first_frame) >= entry.first_frame + entry.frames)
    return false;
  if (!context_.is_summarized(key.path)) return true;
  const auto summary = std::find_if(entry.summaries.begin(), entry.summaries.end(),
                                    [&](const ValueSummary& each) { return each.path == key.path; });
  if (summary == entry.summaries.end()) return false;
  if (key.use == Key::Use::presence || filter_ == nullptr || filter_->may_pass(*summary)) return true;
  if (!wants_example_ || summary->numbers.least <= summary->numbers.greatest) return false;
  if (!example_) example_ = {kind, entry.first_frame};
  return example_ == std::pair(kind, entry.first_frame);
}

TreeWalk::Verdict FrameSearch::judge(Kind tree, const DirectoryEntry& entry) {
  bool is_wanted = false;
  if (stage_ == Stage::bucket_trees) {
    is_wanted = std::any_of(buckets_.begin(), buckets_.end(), [&](const Bucket& bucket) {
      return bucket.index == tree && bucket.number - entry.first_frame < entry.frames;
    });
  } else if (reader_.overlaps(entry.begin, entry.end)) {
    is_wanted = std::any_of(keys_.begin(), keys_.end(), [&](const Key& key) {
      return context_.kind_of(key.path) == tree && may_hold(key, entry);
    });
  }
  return is_wanted ? TreeWalk::Verdict::descend : TreeWalk::Verdict::skip;
}

void FrameSearch::take(Kind tree, const DirectoryEntry& entry) {
  if (stage_ == Stage::bucket_trees) {
    for (Bucket& bucket : buckets_) {
      if (bucket.index == tree && bucket.number == entry.first_frame) bucket.hash = entry.hash;
    }
    return;
  }
  FrameSet& frames = frames_of(found_, tree);
  frames.add(entry.first_frame, entry.frames);
  if (frames.runs().size() > context_.limits.runs) frames.coarsen(context_.limits.runs / 4 * 3);
  std::size_t depth = Bound::kMostDepth;
  for (const Key& key : keys_) {
    if (context_.kind_of(key.path) == tree) depth = std::min<std::size_t>(depth, key.depth);
  }
  bounds_.add(Bound::floor(entry.begin, depth), Bound::ceiling(entry.end, depth));
}

Stretches FrameSearch::take_bounds() {
  return has_all_bounds_ ? bounds_.finish() : Stretches::everything(context_.memory);
}

}  // namespace fragcast::lookup
