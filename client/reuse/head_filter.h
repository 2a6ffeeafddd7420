#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "common/format/manifest.h"
#include "common/signing.h"

namespace fragcast {

/// Decides which heads to believe. Messages can come late or twice, so the latest head to arrive need not be
/// the latest that was sent.
///
/// With trusted keys, a head must be signed by one of them, and later than the version on air: that settles
/// it. Without, nothing orders two heads, but a true one is repeated several times a second. So a head that
/// would go back to a version of the past, or would end an answer, is believed only once it has persisted.
class HeadFilter {
 public:
  enum class Verdict : std::uint8_t { believed, doubted, unsigned_version, wrong_signature, older };

  /// The keys must outlive it.
  explicit HeadFilter(const TrustedKeys& keys) : keys_(keys) {}

  /// `in_use` is the version of an answer that has begun, if there is one.
  Verdict take(Head head, std::optional<Version> in_use);
  /// A frame of the version has come and was of use, which speaks against a head that withdraws it.
  void note_progress(Version version) {
    if (withdrawn_ == version) repeats_ = 0;
  }

  /// The latest head that was believed.
  [[nodiscard]] const std::optional<Head>& on_air() const { return on_air_; }

 private:
  [[nodiscard]] Verdict check_signature(const Head& head) const;
  [[nodiscard]] unsigned repeats_needed(const Head& head) const;

  const TrustedKeys& keys_;
  std::optional<Head> on_air_;
  std::vector<Version> past_;  // the latest Head::kMaxEarlier that were on air
  Version doubted_{};
  std::optional<Version> withdrawn_;  // by that head, if it is in use
  unsigned repeats_ = 0;
};

/// Whether the version is the head's own, or one of those that it says are still on air.
bool keeps_on_air(const Head& head, Version version);

/// Whether one of the keys signed the head.
bool is_signed_by(const Head& head, const TrustedKeys& keys);

}  // namespace fragcast
