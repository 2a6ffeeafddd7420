#pragma once

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "client/memory/budget.h"

namespace fragcast {

/// Adds up this thread's CPU time over very many short stretches. Reading the CPU clock takes longer than
/// examining a header does, so it times them by the wall clock, and asks the CPU clock only after a stretch
/// long enough for the thread to have been off its core.
class CpuWatch {
 public:
  CpuWatch();

  void start() { lap(); }
  void stop() { total_ += lap() - empty_lap_; }
  [[nodiscard]] double seconds() const { return total_ > 0 ? total_ : 0; }

 private:
  double lap();

  double cpu_then_;
  double wall_then_;
  double last_;
  double empty_lap_ = 0;
  double total_ = 0;
};

/// The most that the client held from `time` until the next point.
struct MemoryPoint {
  double time = 0;
  std::uint64_t bytes = 0;
};

/// What an answer cost, beyond what a session counts itself. Times are virtual seconds since the client
/// joined. All but `cpu` is the same in every run.
struct Measures {
  double cpu = 0;
  double response = 0;
  double awake = 0;
  std::optional<double> first_result;
  std::optional<double> last_result;
  /// Held before the first data frame: tag structure, operators, queue, subscriptions and output buffer.
  std::uint64_t fixed_memory = 0;
  /// The most beyond that. Where the peak is the manifest's, it is known only between frames, and the frame
  /// just taken is added.
  std::uint64_t working_memory = 0;
  /// What came down the link, also frames that were no longer subscribed when they arrived.
  std::uint64_t link_bytes = 0;
  std::vector<MemoryPoint> course;

  /// The single figures, by their names in statistics and reports.
  [[nodiscard]] std::vector<std::pair<const char*, std::optional<double>>> figures() const;
};

/// Watches one client through a simulation. The budget must outlive it.
class Meter {
 public:
  static constexpr std::size_t kMostPoints = 96;

  explicit Meter(const Budget& budget) : budget_(budget) {}

  CpuWatch& cpu() { return cpu_; }
  /// Tell it of each step of the client: the time, its results so far, and the size of the data frame that it
  /// had use for, if any.
  void note(double now, std::uint64_t results, std::size_t data_size);
  void note_link_bytes(std::size_t bytes) { measures_.link_bytes += bytes; }
  void note_sleep(double seconds) { slept_ += seconds; }

  [[nodiscard]] Measures measures() const;

 private:
  void add_point(MemoryPoint point);

  const Budget& budget_;
  CpuWatch cpu_;
  Measures measures_;
  double slept_ = 0;
  std::uint64_t results_ = 0;
  std::size_t peak_ = 0;
  bool has_data_ = false;
  double resolution_ = 1e-6;  ///< Of the course, in seconds. It doubles whenever the points are too many.
};

}  // namespace fragcast
