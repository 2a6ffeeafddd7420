#include "tools/lab/meter.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <ctime>

#include "common/clock.h"

namespace fragcast {
namespace {

double thread_cpu_seconds() {
  timespec used{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
  return static_cast<double>(used.tv_sec) + static_cast<double>(used.tv_nsec) * 1e-9;
}

}  // namespace

CpuWatch::CpuWatch() : cpu_then_(thread_cpu_seconds()), wall_then_(seconds_now()), last_(wall_then_) {
  std::array<double, 101> laps{};
  for (double& each : laps) each = lap();
  std::ranges::sort(laps);
  empty_lap_ = laps[laps.size() / 2];
}

double CpuWatch::lap() {
  constexpr double kLongLap = 30e-6;
  const double now = seconds_now();
  const double took = now - std::exchange(last_, now);
  if (took < kLongLap) return took;
  const double cpu = thread_cpu_seconds();
  const double off_core = (now - wall_then_) - (cpu - std::exchange(cpu_then_, cpu));
  last_ = wall_then_ = seconds_now();
  return took - std::clamp(off_core, 0.0, took);
}

std::vector<std::pair<const char*, std::optional<double>>> Measures::figures() const {
  return {{"fixed_memory", static_cast<double>(fixed_memory)},
          {"working_memory", static_cast<double>(working_memory)},
          {"cpu_seconds", cpu},
          {"first_result_seconds", first_result},
          {"last_result_seconds", last_result},
          {"response_seconds", response},
          {"awake_seconds", awake},
          {"link_bytes", static_cast<double>(link_bytes)}};
}

void Meter::note(double now, std::uint64_t results, std::size_t data_size) {
  measures_.response = now;
  if (results > results_) {
    if (std::exchange(results_, results) == 0) measures_.first_result = now;
    measures_.last_result = now;
  }
  // What is held only while a frame is being taken shows when it sets a record.
  const bool is_record = std::exchange(peak_, budget_.peak()) < budget_.peak();
  const std::uint64_t held = is_record ? peak_ : budget_.used();
  has_data_ = has_data_ || data_size > 0;
  if (has_data_) {
    const std::uint64_t most = is_record ? held : held + data_size;
    measures_.working_memory =
        std::max(measures_.working_memory, most - std::min(most, measures_.fixed_memory));
  } else {
    measures_.fixed_memory = budget_.used();
  }
  add_point({now, held});
  while (measures_.course.size() > kMostPoints) {
    resolution_ *= 2;
    for (const MemoryPoint point : std::exchange(measures_.course, {})) add_point(point);
  }
}

void Meter::add_point(MemoryPoint point) {
  std::vector<MemoryPoint>& course = measures_.course;
  if (course.empty() || std::floor(point.time / resolution_) > std::floor(course.back().time / resolution_)) {
    course.push_back(point);
  } else {
    course.back().bytes = std::max(course.back().bytes, point.bytes);
  }
}

Measures Meter::measures() const {
  Measures measures = measures_;
  measures.cpu = cpu_.seconds();
  measures.awake = measures.response - slept_;
  return measures;
}

}  // namespace fragcast
