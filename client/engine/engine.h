#pragma once

#include <cstdint>
#include <list>
#include <memory_resource>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "client/catalog/catalog.h"
#include "client/engine/direct_answer.h"
#include "client/engine/early_answers.h"
#include "client/engine/job.h"
#include "client/memory/budget.h"
#include "client/memory/cap_advice.h"
#include "client/session/session.h"
#include "client/stream/demand.h"
#include "client/stream/window.h"
#include "common/format/compression.h"

namespace fragcast {

namespace lookup {
class Selection;
}

/// Computes one answer on one version, once the manifest is in: frames go through the window to the jobs,
/// and the memory that is left is shared between the two, as shares.h says.
///
/// Invariants between calls:
/// - running_ lists the jobs and probes whose state is running, and is empty only when all have finished.
/// - The window reads the kinds of those jobs, and each has been fed every record from its from() up to the
///   window's frontier. A direct answer leaves its job nothing to be fed.
/// - While one query's long result has the sink, no other query is running.
class Engine {
 public:
  /// All of these must outlive it. `kinds` is the body of the manifest's table of kinds. With a selection
  /// it reads only what that has.
  Engine(const Request& request, const Head& head, std::string_view kinds, Catalog& catalog,
         Decompressor& decompressor, Budget& budget, ResultSink& sink,
         lookup::Selection* selection = nullptr);

  /// Changes between versions when the answer may.
  [[nodiscard]] std::uint64_t digest() const { return catalog_.digest_for(roles_); }
  /// By group, of all queries together.
  [[nodiscard]] std::span<const std::uint8_t> roles() const { return roles_; }
  [[nodiscard]] bool needs_dictionary() const { return needs_dictionary_; }
  /// The largest frame that it will ask for, as sent.
  [[nodiscard]] std::size_t largest_frame() const { return largest_frame_; }

  /// Divides what is left of the budget, and does what needs no frame. The decompressor must have given its
  /// workspace back, and `dictionary` must outlive it.
  void start(std::string_view dictionary);
  /// Takes a data frame. Returns whether it had use for it.
  bool add(const Frame& frame);
  /// For a caller who is about to decode a frame.
  void make_room() { window_.make_room(); }

  [[nodiscard]] Demand& demand() { return demand_; }
  [[nodiscard]] const Window& window() const { return window_; }
  [[nodiscard]] bool is_finished() const { return running_.empty(); }
  [[nodiscard]] std::uint64_t results() const { return place_.results; }
  [[nodiscard]] double share_done() const;
  [[nodiscard]] const std::pmr::list<Job>& jobs() const { return jobs_; }

  /// For one of jobs(), before start(): a cap that suffices, or nothing if the query holds nothing whole that
  /// grows with the document.
  [[nodiscard]] std::optional<std::size_t> cap_for_scopes(const Job& job) const;
  /// After start(), even if that threw OverBudget.
  void add_needs(Needs& needs) const;

 private:
  void add_lanes(std::string_view kinds, const Supply* supply);
  void run();
  bool feed();
  template <typename Take>
  bool drain(LabelView until, const Take& take);
  void pass_answered();
  void reschedule();
  void share_room();
  void attend();
  [[nodiscard]] bool can_join(const Job& job) const;
  [[nodiscard]] Reserves reserves() const { return {head_.max_body, Decompressor::workspace_size()}; }

  const Head& head_;
  Catalog& catalog_;
  Budget& budget_;
  lookup::Selection* selection_;
  std::pmr::vector<std::uint8_t> roles_;  // of all queries together
  Decoder decoder_;
  Window window_;
  Workplace place_;
  std::pmr::list<Job> jobs_;
  std::pmr::vector<Job*> running_;
  Label frontier_;  // the window's, when the jobs were last attended
  std::optional<EarlyAnswers> early_;
  std::optional<DirectAnswer> direct_;  // takes the records in place of the one job
  Demand demand_;
  Budget::Reservation subscriptions_;
  bool needs_dictionary_ = false;
  std::size_t largest_frame_ = 0;
  std::size_t used_at_start_ = 0;
  std::size_t idle_jobs_ = 0;  // what the jobs take before any node
};

}  // namespace fragcast
