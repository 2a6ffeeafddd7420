#pragma once

#include <cstddef>
#include <cstdint>
#include <memory_resource>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "client/lookup/kept_frames.h"
#include "client/lookup/key_scan.h"
#include "client/lookup/program.h"
#include "client/lookup/selection.h"
#include "client/memory/budget.h"
#include "common/format/compression.h"

namespace fragcast::lookup {

/// How one condition was looked up, for --explain.
struct Finding {
  const xpath::Expr* condition = nullptr;
  bool by_index = false;
  bool by_summary = false;
  std::optional<std::size_t> frames_read;  ///< Of its keys. Nothing if that did not pay.
  std::optional<std::size_t> stretches;    ///< That are left. Nothing if it is the whole document.
};

/// Works out, before any result, which frames and records the queries need: it finds the candidates of their
/// predicates through the directory and the frames of the keys, and then the frames that cover those.
///
/// Frames go in, in any order; prefixes of single frames come out. Until it is done it asks for at least
/// one.
class Lookup {
 public:
  /// All that is borrowed must outlive it, but for `roles` and `kinds`, the body of the manifest's table.
  /// Each group of the catalog must be one path.
  Lookup(std::span<const xpath::Query> queries, const Catalog& catalog, std::span<const std::uint8_t> roles,
         std::string_view kinds, bool needs_hashes, Decompressor& decompressor, Budget& budget);
  Lookup(const Lookup&) = delete;
  Lookup& operator=(const Lookup&) = delete;

  /// Whether the queries read enough that a lookup could save.
  [[nodiscard]] bool is_promising() const;
  /// Takes the decoded roots. It fills in `selection`, which is complete when it is done.
  void start(std::string_view roots, std::optional<Selection>& selection);
  [[nodiscard]] bool is_done() const { return selector_ && selector_->walk().is_done(); }

  /// Sorted.
  [[nodiscard]] const Prefixes& prefixes() const { return prefixes_; }
  [[nodiscard]] bool asks_for(const Topic& topic) const;
  /// Whether one of those frames may be compressed with the dictionary.
  [[nodiscard]] bool needs_dictionary() const;
  /// Of a node or bucket that it asks for.
  [[nodiscard]] std::optional<ContentHash> expected_hash(const Topic& topic) const;
  /// Takes a frame that it asks for, and the dictionary if that frame or an earlier one needed it.
  void take(const Frame& frame, std::string_view dictionary);

  [[nodiscard]] std::span<const Finding> findings() const { return findings_; }
  /// The data frames that had candidates, as far as there was room for them.
  KeptFrames take_kept();

 private:
  bool read(const Frame& frame, std::string_view dictionary);
  void advance();
  bool step(const Instruction& instruction);
  bool join(const Instruction& instruction);
  bool narrow(const Instruction& instruction);
  void start_selecting();
  void update_prefixes();

  Decompressor& decompressor_;
  Context context_;
  Plan plan_;
  Program program_;
  std::size_t next_ = 0;  // the instruction at hand
  std::pmr::vector<Stretches> sets_;
  std::pmr::vector<Finding> findings_;

  // Of the instruction at hand. A scan comes after the search, and borrows its frames.
  std::optional<FrameSearch> search_;
  std::optional<JoinScan> join_scan_;
  std::optional<CandidateScan> candidate_scan_;
  KeyScan* scan_ = nullptr;

  std::optional<Selection>* selection_ = nullptr;
  std::optional<FrameSelector> selector_;

  /// The roots of the trees that the selector will walk are asked for beside the last keys, to save a round.
  Prefixes early_roots_;
  bool has_asked_early_ = false;
  Prefixes prefixes_;
  KeptFrames kept_;
};

}  // namespace fragcast::lookup
