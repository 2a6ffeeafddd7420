#include "client/reuse/guard.h"

#include <utility>

#include "client/reuse/cache_file.h"
#include "common/error.h"

namespace fragcast {
namespace {

using Verdict = HeadFilter::Verdict;

const char* complaint_about(Verdict verdict) {
  switch (verdict) {
    case Verdict::unsigned_version:
      return "the version on air has no signature, and --trust takes only signed ones; sign it with --sign, "
             "on a "
             "server of this release or later";
    case Verdict::wrong_signature:
      return "the signature of the version on air is not by a key given with --trust";
    case Verdict::older:
      return "the signature of the version on air is older than that of a version seen before, so it may be "
             "a replay";
    default:
      return "";
  }
}

/// Someone who forges a frame can give it a sound checksum, so a client that trusts a key drops one that
/// breaks the format. To any other client it is an error.
template <typename Decode>
auto unless_forged(const TrustedKeys& keys, const Decode& decode) -> decltype(decode()) {
  try {
    return decode();
  } catch (const Error& error) {
    if (keys.empty() || error.failure() != Failure::input) throw;
    return std::nullopt;
  }
}

}  // namespace

Guard::Guard(const Request& request, Decompressor& decompressor, Budget& budget)
    : request_(request),
      decompressor_(decompressor),
      budget_(budget),
      keys_(request.trusted_key_files),
      heads_(keys_),
      store_(request.cache.store) {
  if (store_ != nullptr || request.cache.folder.empty()) return;
  own_store_ = std::make_unique<CacheFile>(request.cache.folder, request.cache.size, request.warn);
  store_ = own_store_.get();
}

std::optional<Frame> Guard::open(std::string_view message) {
  std::optional<Frame> frame = unless_forged(keys_, [&] { return decode_frame(message); });
  if (!frame) ++refused_frames_;
  return frame;
}

bool Guard::take_head(const Frame& frame, std::optional<Version> in_use) {
  std::optional<Head> head =
      unless_forged(keys_, [&] { return std::optional(decode_head(frame.topic.version, frame.body.bytes)); });
  const bool is_news = !on_air() || on_air()->version != frame.topic.version;
  const Verdict verdict = head ? heads_.take(std::move(*head), in_use) : Verdict::wrong_signature;
  if (verdict == Verdict::doubted) return false;
  last_head_ = verdict;
  if (verdict != Verdict::believed) {
    refuse_head(verdict);
    return false;
  }
  if (is_news) has_warned_ = false;
  // An older server has taken over the same version, and will not send the directory.
  if (gate_ && keys_.empty() && gated_ == on_air()->version && !on_air()->serves_directory) {
    gate_.reset();
    has_lost_gate_ = true;
  }
  return true;
}

void Guard::refuse_head(Verdict verdict) {
  ++refused_frames_;
  // A follower that has its answer never times out, so this is all that its user would hear.
  if (request_.follow && request_.warn && on_air() && !std::exchange(has_warned_, true))
    request_.warn(std::string("warning: ") + complaint_about(verdict) + "; it is passed over");
}

bool Guard::begin() {
  end();
  const Head& head = *on_air();
  gated_ = head.version;
  if (!keys_.empty() || (store_ != nullptr && head.has_directory && head.serves_directory))
    gate_.emplace(head, store_, decompressor_, budget_);
  return gate_.has_value();
}

void Guard::serve(FrameReader& reader) {
  reader_ = &reader;
  if (gate_) gate_->serve(reader);
}

void Guard::end() {
  gate_.reset();
  reader_ = nullptr;
  refused_.reset();
}

bool Guard::receive(const Frame& frame) {
  using Outcome = Gate::Verdict;
  const Outcome outcome = gate_                     ? gate_->admit(frame)
                          : reader_->receive(frame) ? Outcome::useful
                                                    : Outcome::useless;
  if (outcome == Outcome::refused) {
    ++refused_frames_;
    refused_ = frame.topic;
  }
  if (outcome != Outcome::useful) return false;
  if (refused_ == frame.topic) refused_.reset();
  heads_.note_progress(frame.topic.version);
  return true;
}

const Prefixes* Guard::changed_prefixes(bool in_any_case) {
  if (std::exchange(has_lost_gate_, false)) in_any_case = true;
  return gate_ ? gate_->changed_prefixes(in_any_case) : reader_->changed_prefixes(in_any_case);
}

Prefix Guard::awaited() { return gate_ ? gate_->awaited() : reader_->awaited(); }

bool Guard::supply() {
  if (!gate_ || !gate_->supply()) return false;
  ++cached_frames_;
  return true;
}

std::string Guard::complaint() const {
  if (!refused_) return complaint_about(last_head_);
  return keys_.empty()
             ? "a frame does not match the directory of its version; run without --cache"
             : "a frame does not match the signature of its version, so something on the way alters it";
}

}  // namespace fragcast
