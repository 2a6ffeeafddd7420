#pragma once

#include <cstdint>
#include <memory_resource>
#include <optional>
#include <string>
#include <vector>

#include "client/engine/engine.h"
#include "client/lookup/fingerprint.h"
#include "client/lookup/lookup.h"
#include "client/output/hints.h"
#include "client/session/checklist.h"
#include "client/session/dictionary.h"
#include "client/session/session.h"

namespace fragcast {

/// Receives one version: its manifest; then, if the queries select by value, what a lookup asks for; then the
/// data. The dictionary is asked for together with the first frames that may need it.
///
/// Invariant: the lookup and the engine never exist at the same time, so each has the whole cap to itself.
class Reception {
 public:
  /// All that is borrowed must outlive it. It stops before the data if it finds that the answer would be the
  /// one whose fingerprint is `known`.
  Reception(const Request& request, Head head, std::optional<Fingerprint> known, Decompressor& decompressor,
            Budget& budget, ResultSink& sink);

  /// Takes a sound frame of its version. Returns whether it had use for it.
  bool receive(const Frame& frame);
  /// The prefixes that it wants, sorted; null if they are what they were, unless `in_any_case`.
  const Prefixes* changed_prefixes(bool in_any_case);

  /// Without which it cannot go on.
  [[nodiscard]] Prefix awaited() const;

  [[nodiscard]] const Head& head() const { return head_; }
  [[nodiscard]] bool has_started() const { return stage_ >= Stage::data && engine_; }
  [[nodiscard]] bool is_over() const { return stage_ >= Stage::answered; }
  [[nodiscard]] bool has_answered() const { return stage_ == Stage::answered; }
  /// Once it has started, or is over.
  [[nodiscard]] Fingerprint fingerprint() const { return fingerprint_; }
  [[nodiscard]] std::uint64_t results() const { return engine_ ? engine_->results() : 0; }
  [[nodiscard]] std::uint64_t cycles() const;
  [[nodiscard]] double share_done() const { return has_started() ? engine_->share_done() : 0; }

  /// Empty until it is complete.
  [[nodiscard]] std::string_view dictionary() const {
    return dictionary_.is_awaited() ? std::string_view() : dictionary_.bytes();
  }
  /// Of a node or bucket that it asks for.
  [[nodiscard]] std::optional<ContentHash> expected_hash(const Topic& topic) const {
    return lookup_ ? lookup_->expected_hash(topic) : std::nullopt;
  }
  /// For a caller who is about to decode a frame.
  void make_room() {
    if (has_started()) engine_->make_room();
  }

  /// After OverBudget: fills in what it knows.
  void add_needs(Needs& needs) const;

 private:
  enum class Stage : std::uint8_t { manifest, roots, lookup, data, answered, unchanged };

  [[nodiscard]] bool may_look_up() const;
  [[nodiscard]] bool wants(const Topic& topic) const;

  bool add_manifest(const Frame& frame);
  bool add_roots(const Frame& frame);
  bool add_dictionary(const Frame& frame);
  bool add_lookup(const Frame& frame);
  bool add_data(const Frame& frame);

  void plan();
  template <typename Step>
  void look_up(const Step& step);
  void end_lookup();
  void start(const std::string& lookups);
  void count_cycles(Stamp stamp);
  void reserve_queue(std::size_t frame_size);

  const Request& request_;
  Head head_;
  std::optional<Fingerprint> known_;
  Decompressor& decompressor_;
  Budget& budget_;
  ResultSink& sink_;
  Budget::Reservation queue_;

  Stage stage_ = Stage::manifest;
  Family structure_family_;
  Checklist parts_;
  bool wants_roots_;
  Prefixes prefixes_;
  bool have_prefixes_changed_ = true;

  Catalog catalog_;
  std::optional<NameHints> hints_;
  std::pmr::string kinds_;
  std::pmr::string roots_;
  Dictionary dictionary_;
  /// Data came before the dictionary that it needs, so no more is asked for until that is complete.
  bool was_overtaken_ = false;
  std::optional<lookup::Selection> selection_;
  std::optional<lookup::Lookup> lookup_;
  std::optional<Engine> engine_;
  Fingerprint fingerprint_;

  std::optional<Stamp> first_stamp_;
  Stamp last_stamp_;
  std::uint64_t wraps_ = 0;
  unsigned useless_in_a_row_ = 0;
};

}  // namespace fragcast
