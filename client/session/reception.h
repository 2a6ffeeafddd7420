#pragma once

#include <cstdint>
#include <memory_resource>
#include <optional>
#include <string>
#include <vector>

#include "client/engine/engine.h"
#include "client/output/hints.h"
#include "client/session/checklist.h"
#include "client/session/session.h"

namespace fragcast {

/// Receives one version: its manifest, then the dictionary if the answer needs it, then the data.
class Reception {
 public:
  /// All that is borrowed must outlive it. It stops after the manifest if the digest of what the queries
  /// read is `known_digest`.
  Reception(const Request& request, Head head, std::optional<std::uint64_t> known_digest,
            Decompressor& decompressor, Budget& budget, ResultSink& sink);

  /// Takes a sound frame of its version. Returns whether it had use for it.
  bool receive(const Frame& frame);
  /// The prefixes that it wants, sorted; null if they are what they were, unless `in_any_case`.
  const Wishes* changed_wishes(bool in_any_case);

  /// Without which it cannot go on.
  [[nodiscard]] Wish awaited() const;

  [[nodiscard]] const Head& head() const { return head_; }
  [[nodiscard]] bool has_started() const { return stage_ >= Stage::data; }
  [[nodiscard]] bool is_over() const { return stage_ >= Stage::answered; }
  [[nodiscard]] bool has_answered() const { return stage_ == Stage::answered; }
  /// When following, once the manifest is in.
  [[nodiscard]] std::uint64_t digest() const {
    return request_.supply != nullptr ? request_.supply->digest : engine_->digest();
  }
  [[nodiscard]] std::uint64_t results() const { return engine_ ? engine_->results() : 0; }
  [[nodiscard]] std::uint64_t cycles() const;
  [[nodiscard]] double share_done() const { return has_started() ? engine_->share_done() : 0; }

  /// After OverBudget: fills in what it knows.
  void add_needs(Needs& needs) const;

 private:
  enum class Stage : std::uint8_t { manifest, dictionary, data, answered, unchanged };

  bool add_manifest(const Frame& frame);
  bool add_dictionary(const Frame& frame);
  bool add_data(const Frame& frame);

  void plan();
  void start();
  void count_cycles(Stamp stamp);
  void reserve_queue(std::size_t frame_size);

  const Request& request_;
  Head head_;
  std::optional<std::uint64_t> known_digest_;
  Decompressor& decompressor_;
  Budget& budget_;
  ResultSink& sink_;
  Budget::Reservation queue_;

  Stage stage_ = Stage::manifest;
  Family structure_family_;
  Checklist parts_;
  Wishes wishes_;
  bool have_wishes_changed_ = true;

  Catalog catalog_;
  std::optional<NameHints> hints_;
  std::pmr::string kinds_;
  std::pmr::string dictionary_;
  std::optional<Engine> engine_;

  std::optional<Stamp> first_stamp_;
  Stamp last_stamp_;
  std::uint64_t wraps_ = 0;
  unsigned useless_in_a_row_ = 0;
};

}  // namespace fragcast
