#include "client/session/reception.h"

#include <algorithm>
#include <utility>

#include "client/engine/explain.h"
#include "common/invariant.h"

namespace fragcast {
namespace {

/// Below this cap the engine cannot spare the memory of the frames that a lookup has kept for it.
constexpr std::size_t kLeastCapToKeep = std::size_t{512} << 10;

template <typename Container>
void discard(Container& spent) {
  spent.clear();
  spent.shrink_to_fit();
}

}  // namespace

Reception::Reception(const Request& request, Head head, std::optional<Fingerprint> known,
                     Decompressor& decompressor, Budget& budget, ResultSink& sink)
    : request_(request),
      head_(std::move(head)),
      known_(known),
      decompressor_(decompressor),
      budget_(budget),
      sink_(sink),
      queue_(budget),
      structure_family_(request.follow || request.supply != nullptr ? Family::digests : Family::structure),
      parts_(&budget),
      // A follower mostly learns from the digests that it needs nothing more.
      wants_roots_(may_look_up() && !known && lookup::selects_by_value(request.queries)),
      prefixes_(&budget),
      catalog_(head_, request.queries, request.follow && request.supply == nullptr, budget.cap(), &budget),
      kinds_(&budget),
      roots_(&budget),
      dictionary_(head_.dictionary_size, &budget) {
  if (request.supply != nullptr && request.supply->frames != nullptr) catalog_.keep_names();
  if (request.warn && !known) hints_.emplace(catalog_, &budget);
  parts_.expect_manifest(structure_family_ == Family::digests ? head_.digest_frames : head_.structure_frames);
  reserve_queue(head_.max_manifest_frame);
}

// The directory knows nothing of what a view holds.
bool Reception::may_look_up() const {
  return request_.looks_up && head_.serves_directory &&
         (request_.supply == nullptr || request_.supply->frames == nullptr);
}

void Reception::reserve_queue(std::size_t frame_size) {
  queue_.resize(request_.queue_frames * (frame_size + kMaxStampSize));
}

bool Reception::wants(const Topic& topic) const {
  if (is_over()) return false;
  if (topic.family == Family::roots) return wants_roots_;
  if (topic.family == Family::dictionary) return dictionary_.is_awaited();
  if (stage_ == Stage::manifest) return topic.family == Family::kinds || topic.family == structure_family_;
  if (stage_ == Stage::lookup) return lookup_->asks_for(topic);
  return stage_ == Stage::data && topic.family == Family::data;
}

bool Reception::receive(const Frame& frame) {
  if (!wants(frame.topic)) return false;
  if (frame.body.decoded_size > head_.max_body) throw_malformed("a frame is larger than announced");
  const Family family = frame.topic.family;
  if (family == Family::roots) return add_roots(frame);
  if (family == Family::dictionary) return add_dictionary(frame);
  if (stage_ == Stage::manifest) return add_manifest(frame);
  if (frame.body.codec == Codec::zstd_with_dictionary && dictionary_.is_awaited()) {
    if (!std::exchange(was_overtaken_, true)) have_prefixes_changed_ = true;
    return false;
  }
  return stage_ == Stage::lookup ? add_lookup(frame) : add_data(frame);
}

bool Reception::add_manifest(const Frame& frame) {
  if (!parts_.tick_manifest(frame.topic)) return false;
  if (frame.topic.family == Family::kinds) {
    kinds_ = decompressor_.decompress(frame.body, {}, &budget_);
  } else {
    const std::pmr::string body = decompressor_.decompress(frame.body, {}, &budget_);
    const StructureReader part(body, &budget_);
    catalog_.add(part);
    if (hints_) hints_->add(part.table());
  }
  if (parts_.is_complete()) plan();
  return true;
}

bool Reception::add_roots(const Frame& frame) {
  roots_ = decompressor_.decompress(frame.body, {}, &budget_);
  wants_roots_ = false;
  have_prefixes_changed_ = true;
  if (stage_ == Stage::roots) look_up([this] { lookup_->start(roots_, selection_); });
  return true;
}

bool Reception::add_dictionary(const Frame& frame) {
  make_room();
  if (!dictionary_.add(frame, decompressor_)) return false;
  have_prefixes_changed_ = have_prefixes_changed_ || !dictionary_.is_awaited();
  return true;
}

bool Reception::add_lookup(const Frame& frame) {
  look_up([&] { lookup_->take(frame, dictionary()); });
  return true;
}

/// An engine is made here to say what the queries read. It is the one that answers unless a lookup promises
/// to save some of that.
void Reception::plan() {
  catalog_.finish();
  if (hints_) hints_->report(request_.warn);
  hints_.reset();
  have_prefixes_changed_ = true;
  engine_.emplace(request_, head_, kinds_, catalog_, decompressor_, budget_, sink_);
  if (request_.follow)
    fingerprint_.paths = request_.supply != nullptr ? request_.supply->digest : engine_->digest();
  if (known_ && same_answer(*known_, fingerprint_)) {
    fingerprint_ = *known_;
    stage_ = Stage::unchanged;
    return;
  }
  if (may_look_up() && catalog_.is_exact()) {
    try {
      lookup_.emplace(request_.queries, catalog_, engine_->roles(), kinds_, request_.is_guarded,
                      decompressor_, budget_);
    } catch (const OverBudget&) {
      // The scan needs no plan.
    }
  }
  if (!lookup_ || !lookup_->is_promising()) {
    lookup_.reset();
    return start({});
  }
  const std::size_t largest = std::max<std::size_t>(engine_->largest_frame(), head_.max_manifest_frame);
  engine_.reset();
  stage_ = Stage::roots;
  wants_roots_ = roots_.empty();
  look_up([&] {
    reserve_queue(largest);
    if (!wants_roots_) lookup_->start(roots_, selection_);
  });
}

/// A lookup only saves bytes, so one that has no room is given up.
template <typename Step>
void Reception::look_up(const Step& step) {
  have_prefixes_changed_ = true;
  try {
    step();
    if (wants_roots_) return;
    stage_ = Stage::lookup;
    discard(roots_);
    if (lookup_->needs_dictionary()) dictionary_.want();
  } catch (const OverBudget&) {
    lookup_.reset();
    selection_.reset();
    return start({});
  }
  if (lookup_->is_done()) end_lookup();
}

void Reception::end_lookup() {
  const std::string lookups = request_.explain ? explain(lookup_->findings()) : std::string();
  lookup::KeptFrames kept = lookup_->take_kept();
  lookup_.reset();
  if (budget_.cap() < kLeastCapToKeep) kept.forget(Family::data);
  fingerprint_.frames = selection_->fingerprint();
  if (known_ && same_answer(*known_, fingerprint_)) {
    stage_ = Stage::unchanged;
    return;
  }
  start(lookups);
  kept.for_each([this](const Frame& frame) {
    if (stage_ == Stage::data && engine_->add(frame) && engine_->is_finished()) stage_ = Stage::answered;
  });
}

void Reception::start(const std::string& lookups) {
  FRAGCAST_ASSERT(!lookup_);
  if (!engine_) {
    engine_.emplace(request_, head_, kinds_, catalog_, decompressor_, budget_, sink_,
                    selection_ ? &*selection_ : nullptr);
  }
  if (request_.explain) request_.explain(explain(request_, head_, kinds_, catalog_, *engine_, lookups));
  wants_roots_ = false;
  discard(kinds_);
  discard(roots_);
  discard(prefixes_);
  decompressor_.release();
  if (engine_->needs_dictionary()) dictionary_.want();
  reserve_queue(std::max(engine_->largest_frame(), dictionary_.is_awaited() ? kDictionaryPart : 0));
  if (request_.is_guarded) engine_->demand().be_single();

  stage_ = Stage::data;
  engine_->start(dictionary_.bytes());
  if (engine_->is_finished()) stage_ = Stage::answered;
}

bool Reception::add_data(const Frame& frame) {
  // A few duplicates may be the network's; more mean that the cycle has come round.
  constexpr unsigned kMostUseless = 4;
  if (frame.stamp) count_cycles(*frame.stamp);
  const bool is_of_use = engine_->add(frame);
  useless_in_a_row_ = is_of_use ? 0 : useless_in_a_row_ + 1;
  if (frame.stamp ? cycles() > 1 : useless_in_a_row_ > kMostUseless) engine_->demand().be_exact();
  if (engine_->is_finished()) stage_ = Stage::answered;
  // Otherwise a frame that never comes would keep the timeout off for ever.
  return is_of_use && (is_over() || !engine_->window().is_stuck());
}

void Reception::count_cycles(Stamp stamp) {
  if (!first_stamp_) first_stamp_ = last_stamp_ = stamp;
  // A stamp from just before is a frame that was overtaken. One from long before is a restarted server's.
  if (stamp < last_stamp_ && last_stamp_.cycle - stamp.cycle < 2) return;
  wraps_ += stamp.cycle >= last_stamp_.cycle ? stamp.cycle - last_stamp_.cycle : 1;
  last_stamp_ = stamp;
}

std::uint64_t Reception::cycles() const {
  if (!first_stamp_) return 0;
  return std::max<std::uint64_t>(1, wraps_ + (last_stamp_.slot >= first_stamp_->slot ? 1 : 0));
}

const Prefixes* Reception::changed_prefixes(bool in_any_case) {
  const bool is_data = stage_ == Stage::data;
  if (is_data && engine_->demand().update(engine_->window())) have_prefixes_changed_ = true;
  if (!std::exchange(have_prefixes_changed_, false) && !in_any_case) return nullptr;
  const Prefixes* const frames = is_data                   ? &engine_->demand().prefixes()
                                 : stage_ == Stage::lookup ? &lookup_->prefixes()
                                                           : nullptr;
  prefixes_.clear();
  if (frames != nullptr && !dictionary_.is_awaited()) {
    prefixes_.shrink_to_fit();
    return frames;
  }
  if (stage_ == Stage::manifest) prefixes_ = {{Family::kinds}, {structure_family_}};
  if (wants_roots_) prefixes_.push_back({Family::roots});
  if (dictionary_.is_awaited()) prefixes_.push_back({Family::dictionary});
  if (frames != nullptr && !was_overtaken_) prefixes_.insert(prefixes_.end(), frames->begin(), frames->end());
  std::sort(prefixes_.begin(), prefixes_.end());
  return &prefixes_;
}

Prefix Reception::awaited() const {
  if (stage_ == Stage::manifest) return {parts_.has_kinds() ? structure_family_ : Family::kinds};
  if (stage_ == Stage::roots) return {Family::roots};
  if (dictionary_.is_awaited()) return {Family::dictionary};
  if (stage_ == Stage::lookup) return lookup_->prefixes().front();
  const Window::Lane* lane = stage_ == Stage::data ? engine_->window().awaited() : nullptr;
  return lane == nullptr ? Prefix{Family::dictionary} : Prefix{Family::data, lane->kind, 0, lane->next};
}

void Reception::add_needs(Needs& needs) const {
  needs.depth = catalog_.depth();
  if (engine_) needs.lanes = engine_->window().lanes().size();
  if (has_started()) engine_->add_needs(needs);
}

}  // namespace fragcast
