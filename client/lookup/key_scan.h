#pragma once

#include <cstddef>
#include <cstdint>
#include <memory_resource>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "client/lookup/frame_search.h"
#include "common/format/fragments.h"

namespace fragcast::lookup {

/// Reads the records of some keys from the frames that a search found, in any order, as long as that promises
/// to save more bytes than it takes. It first reads a sample, unless the frames are few and selected.
class KeyScan {
 public:
  KeyScan(const KeyScan&) = delete;
  KeyScan& operator=(const KeyScan&) = delete;
  virtual ~KeyScan() = default;

  [[nodiscard]] bool is_done() const { return has_given_up_ || read_ == frames_; }
  /// What it found is then of no use.
  [[nodiscard]] bool has_given_up() const { return has_given_up_; }
  /// It has asked for all frames that it still needs.
  [[nodiscard]] bool is_ending() const { return read_ + asked_.size() == frames_; }
  [[nodiscard]] std::size_t frames() const { return frames_; }

  void list_wanted(Prefixes& prefixes);
  /// Takes the decoded body of a frame that it asks for. Returns whether any record in it passed.
  bool read(const Topic& topic, std::string_view body);

 protected:
  /// All that it is given must outlive it.
  KeyScan(std::span<const Key> keys, std::span<const KindFrames> found, const Context& context);

  /// Returns whether the record passes.
  virtual bool take(const Key& key, const Record& record) = 0;
  void give_up() { has_given_up_ = true; }
  [[nodiscard]] const Context& context() const { return context_; }

 private:
  [[nodiscard]] Prefix frame_at(std::size_t rank) const;
  [[nodiscard]] bool is_worth_going_on() const;

  std::span<const Key> keys_;
  std::span<const KindFrames> found_;
  const Context& context_;

  std::size_t frames_ = 0;
  double bytes_ = 0;
  double share_ = 0;  // of the document that those frames span
  Prefixes sample_;
  Prefixes asked_;
  std::size_t next_rank_ = 0;
  std::size_t read_ = 0;
  double values_ = 0;  // records with one
  double passed_values_ = 0;
  double runs_ = 0;  // of records that passed
  bool has_given_up_ = false;
};

/// Finds the candidates of an atom.
class CandidateScan final : public KeyScan {
 public:
  CandidateScan(const Atom& atom, std::span<const KindFrames> found, const Stretches& within,
                const Context& context)
      : KeyScan(atom.keys, found, context),
        filter_(atom.filter),
        within_(within),
        candidates_(context.limits.stretch_bytes, context.memory),
        wants_example_(atom.filter.compares_numbers()) {}

  Stretches take_candidates() { return candidates_.finish(); }

 private:
  bool take(const Key& key, const Record& record) override;

  const ValueFilter& filter_;
  Stretches::Reader within_;
  StretchBuilder candidates_;
  Bound latest_end_;
  /// The first value that is no number passes too, so that the evaluator can say so in a hint.
  bool wants_example_;
};

/// Puts the values of the other side of a join into a filter. It gives up if they are too many, or if one is
/// not a single record.
class JoinScan final : public KeyScan {
 public:
  JoinScan(const JoinSide& side, std::span<const KindFrames> found, const Stretches& within,
           ValueFilter& values, const Context& context)
      : KeyScan(side.keys, found, context), side_(side), within_(within), values_(values) {}

  /// When it is done. Returns whether the filter has all values, and the join can be looked up by it.
  bool finish();

 private:
  bool take(const Key& key, const Record& record) override;

  const JoinSide& side_;
  Stretches::Reader within_;
  ValueFilter& values_;
  std::int64_t elements_without_text_ = 0;
};

}  // namespace fragcast::lookup
