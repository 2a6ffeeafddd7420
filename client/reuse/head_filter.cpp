#include "client/reuse/head_filter.h"

#include <algorithm>
#include <utility>

namespace fragcast {
namespace {

// A server sends four heads a second.
constexpr unsigned kRepeatsIfPlausible = 3;
constexpr unsigned kRepeatsIfStale = 8;

bool contains(const std::vector<Version>& versions, Version version) {
  return std::find(versions.begin(), versions.end(), version) != versions.end();
}

}  // namespace

bool keeps_on_air(const Head& head, Version version) {
  return head.version == version || contains(head.earlier, version);
}

bool is_signed_by(const Head& head, const TrustedKeys& keys) {
  return head.signature && head.has_directory && keys.have_signed(signed_part(head), *head.signature);
}

HeadFilter::Verdict HeadFilter::take(Head head, std::optional<Version> in_use) {
  if (!keys_.empty()) {
    if (const Verdict verdict = check_signature(head); verdict != Verdict::believed) return verdict;
    // A server that restarts signs the same version anew, and a replay must not undo that.
    if (on_air_ && head.signature->time < on_air_->signature->time) return Verdict::doubted;
  }
  repeats_ = std::exchange(doubted_, head.version) == head.version ? repeats_ + 1 : 1;
  withdrawn_ = in_use && !keeps_on_air(head, *in_use) ? in_use : std::nullopt;
  if (repeats_ < repeats_needed(head)) return Verdict::doubted;

  repeats_ = 0;
  if (on_air_ && on_air_->version != head.version) {
    if (past_.size() == Head::kMaxEarlier) past_.erase(past_.begin());
    past_.push_back(on_air_->version);
  }
  on_air_ = std::move(head);
  return Verdict::believed;
}

HeadFilter::Verdict HeadFilter::check_signature(const Head& head) const {
  if (!head.signature) return Verdict::unsigned_version;
  const bool is_known =
      on_air_ && head.signature == on_air_->signature && signed_part(head) == signed_part(*on_air_);
  if (!is_known && !is_signed_by(head, keys_)) return Verdict::wrong_signature;
  const bool is_older =
      on_air_ && head.version != on_air_->version && head.signature->time <= on_air_->signature->time;
  return is_older ? Verdict::older : Verdict::believed;
}

unsigned HeadFilter::repeats_needed(const Head& head) const {
  if (!on_air_) return 1;
  const bool goes_back = head.version != on_air_->version &&
                         (contains(past_, head.version) || contains(on_air_->earlier, head.version));
  // A server that does go back to earlier content lists the version that it leaves, unless it has withdrawn
  // that.
  if (goes_back && keys_.empty())
    return keeps_on_air(head, on_air_->version) ? kRepeatsIfPlausible : kRepeatsIfStale;
  return withdrawn_ ? kRepeatsIfPlausible : 1;
}

}  // namespace fragcast
