#include "client/session/reception.h"

#include <algorithm>

#include "client/engine/explain.h"

namespace fragcast {

Reception::Reception(const Request& request, Head head, std::optional<std::uint64_t> known_digest,
                     Decompressor& decompressor, Budget& budget, ResultSink& sink)
    : request_(request),
      head_(std::move(head)),
      known_digest_(known_digest),
      decompressor_(decompressor),
      budget_(budget),
      sink_(sink),
      queue_(budget),
      structure_family_(request.follow || request.supply != nullptr ? Family::digests : Family::structure),
      parts_(&budget),
      wishes_({{Family::kinds}, {structure_family_}}, &budget),
      catalog_(head_, request.queries, request.follow && request.supply == nullptr, budget.cap(), &budget),
      kinds_(&budget),
      dictionary_(&budget) {
  if (request.supply != nullptr && request.supply->frames != nullptr) catalog_.keep_names();
  if (request.warn && !known_digest) hints_.emplace(catalog_, &budget);
  std::sort(wishes_.begin(), wishes_.end());
  parts_.expect_manifest(structure_family_ == Family::digests ? head_.digest_frames : head_.structure_frames);
  reserve_queue(head_.max_manifest_frame);
}

void Reception::reserve_queue(std::size_t frame_size) {
  queue_.resize(request_.queue_frames * (frame_size + kMaxStampSize));
}

bool Reception::receive(const Frame& frame) {
  const Family family = frame.topic.family;
  const bool is_manifest =
      stage_ == Stage::manifest && (family == Family::kinds || family == structure_family_);
  const bool is_dictionary = stage_ == Stage::dictionary && family == Family::dictionary;
  const bool is_data = stage_ == Stage::data && family == Family::data;
  if (!is_manifest && !is_dictionary && !is_data) return false;
  if (frame.body.decoded_size > head_.max_body) throw_malformed("a frame is larger than announced");
  return is_data ? add_data(frame) : is_manifest ? add_manifest(frame) : add_dictionary(frame);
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

void Reception::plan() {
  catalog_.finish();
  if (hints_) hints_->report(request_.warn);
  hints_.reset();
  engine_.emplace(request_, head_, kinds_, catalog_, decompressor_, budget_, sink_);
  wishes_.clear();
  have_wishes_changed_ = true;
  if (known_digest_ && *known_digest_ == digest()) {
    stage_ = Stage::unchanged;
    return;
  }
  if (request_.explain) request_.explain(explain(request_, head_, kinds_, catalog_, *engine_));
  kinds_.clear();
  kinds_.shrink_to_fit();
  if (!engine_->needs_dictionary() || head_.dictionary_size == 0) return start();
  stage_ = Stage::dictionary;
  wishes_.push_back({Family::dictionary});
  dictionary_.resize(head_.dictionary_size);
  parts_.expect((dictionary_.size() + kDictionaryPart - 1) / kDictionaryPart);
}

bool Reception::add_dictionary(const Frame& frame) {
  if (!parts_.tick(frame.topic.index)) return false;
  {
    const std::pmr::string part = decompressor_.decompress(frame.body, {}, &budget_);
    const std::size_t at = frame.topic.index * kDictionaryPart;
    if (part.size() != std::min(kDictionaryPart, dictionary_.size() - at))
      throw_malformed("a part of the dictionary has the wrong size");
    part.copy(&dictionary_[at], part.size());
  }
  if (parts_.is_complete()) start();
  return true;
}

void Reception::start() {
  decompressor_.release();
  reserve_queue(engine_->largest_frame());

  stage_ = Stage::data;
  engine_->start(dictionary_);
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
  return is_of_use;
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

const Wishes* Reception::changed_wishes(bool in_any_case) {
  const bool is_data = stage_ == Stage::data;
  if (is_data && engine_->demand().update(engine_->window())) have_wishes_changed_ = true;
  if (!std::exchange(have_wishes_changed_, false) && !in_any_case) return nullptr;
  return is_data ? &engine_->demand().wishes() : &wishes_;
}

Wish Reception::awaited() const {
  if (stage_ == Stage::manifest) return {parts_.has_kinds() ? structure_family_ : Family::kinds};
  const Window::Lane* lane = stage_ == Stage::data ? engine_->window().awaited() : nullptr;
  return lane == nullptr ? Wish{Family::dictionary} : Wish{Family::data, lane->kind, 0, lane->next};
}

void Reception::add_needs(Needs& needs) const {
  needs.depth = catalog_.depth();
  if (engine_) needs.lanes = engine_->window().lanes().size();
  if (has_started()) engine_->add_needs(needs);
}

}  // namespace fragcast
