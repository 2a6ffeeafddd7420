#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "client/reuse/gate.h"
#include "client/reuse/head_filter.h"
#include "client/session/request.h"
#include "common/signing.h"

namespace fragcast {

/// All that lies between a session's messages and its readers: which heads are believed, and for a client
/// with a cache or trusted keys, the gate of the version that is being read. Without those, frames go
/// straight through.
class Guard {
 public:
  /// Reads the keys and opens the cache. All of these must outlive it.
  Guard(const Request& request, Decompressor& decompressor, Budget& budget);

  /// Nothing if the message is damaged.
  std::optional<Frame> open(std::string_view message);
  /// Returns whether on_air() is now that head. `in_use` is the version of an answer that has begun.
  bool take_head(const Frame& frame, std::optional<Version> in_use);
  [[nodiscard]] const std::optional<Head>& on_air() const { return heads_.on_air(); }
  [[nodiscard]] const TrustedKeys& keys() const { return keys_; }

  /// Starts on the version on air. Returns whether its frames pass a gate, and so must be wanted singly.
  bool begin();
  /// From now on frames go to this reader, which must last until the next serve() or end().
  void serve(FrameReader& reader);
  void end();

  // These need a reader, and are like its own.
  bool receive(const Frame& frame);
  const Prefixes* changed_prefixes(bool in_any_case);
  Prefix awaited();
  /// Gives the reader one frame from the cache, if there is one that it can use now.
  bool supply();

  /// Why what arrives is being refused; empty if it is not.
  [[nodiscard]] std::string complaint() const;
  [[nodiscard]] std::uint64_t refused_frames() const { return refused_frames_; }
  [[nodiscard]] std::uint64_t cached_frames() const { return cached_frames_; }

 private:
  void refuse_head(HeadFilter::Verdict verdict);

  const Request& request_;
  Decompressor& decompressor_;
  Budget& budget_;
  TrustedKeys keys_;
  HeadFilter heads_;
  std::unique_ptr<FrameStore> own_store_;
  FrameStore* store_;

  std::optional<Gate> gate_;
  std::optional<Version> gated_;
  FrameReader* reader_ = nullptr;
  bool has_lost_gate_ = false;  // since the prefixes were last told

  HeadFilter::Verdict last_head_ = HeadFilter::Verdict::believed;
  bool has_warned_ = false;       // of a head, since the version on air came
  std::optional<Topic> refused_;  // the latest frame of which no true copy has come since
  std::uint64_t refused_frames_ = 0;
  std::uint64_t cached_frames_ = 0;
};

}  // namespace fragcast
