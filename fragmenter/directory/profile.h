#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "fragmenter/directory/frame_facts.h"

namespace fragcast {

/// Measures, in bounded memory, how well the values of one path tell its frames apart. It first takes the
/// facts of every frame, in order, and then their summaries again. It samples by least key, so that a small
/// edit of the document changes the outcome little.
class Profile {
 public:
  void add(const PathFacts& facts, std::uint32_t frame);
  /// `size` is what the summary takes in a node.
  void try_bounds(const ValueSummary& summary, std::size_t size);

  /// The frames that hold the path.
  [[nodiscard]] double frames() const { return frames_; }
  [[nodiscard]] std::uint64_t postings() const { return postings_; }
  [[nodiscard]] double distinct_values() const;
  [[nodiscard]] bool is_numeric() const;
  [[nodiscard]] double summary_bytes() const { return summary_bytes_; }
  /// The frames that every lookup must read, and perhaps some more.
  [[nodiscard]] const std::vector<FrameRun>& irregular() const { return irregular_; }

  // How many frames are left to read for one value.
  [[nodiscard]] double frames_by_string_bounds() const;
  /// By whichever bounds do best: those of strings, numbers or times.
  [[nodiscard]] double frames_by_bounds() const;
  /// The geometric mean, since what an index is for is the rare values.
  [[nodiscard]] double frames_by_index() const;

 private:
  struct Probe {
    std::string value;
    double number;
    double seconds;
    double by_string = 0;
    double by_number = 0;
    double by_seconds = 0;
  };
  struct Tally {
    std::uint32_t frames = 0;
    std::uint32_t last_frame = UINT32_MAX;
  };

  [[nodiscard]] double mean(double Probe::*frames) const;

  std::map<std::uint64_t, Tally> least_keys_;
  std::map<std::uint64_t, Probe> probes_;
  std::vector<FrameRun> irregular_;
  std::uint64_t postings_ = 0;
  double frames_ = 0;
  double summary_bytes_ = 0;
};

}  // namespace fragcast
