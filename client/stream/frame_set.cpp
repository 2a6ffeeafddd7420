#include "client/stream/frame_set.h"

#include <algorithm>

namespace fragcast {

void FrameSet::add(std::uint32_t first, std::uint32_t count) {
  Run added{first, first + std::min(count, kNone - first)};
  if (added.begin == added.end) return;
  const auto from =
      std::partition_point(runs_.begin(), runs_.end(), [&](const Run& run) { return run.end < added.begin; });
  const auto to =
      std::partition_point(from, runs_.end(), [&](const Run& run) { return run.begin <= added.end; });
  if (from == to) {
    runs_.insert(from, added);
    return;
  }
  *from = {std::min(added.begin, from->begin), std::max(added.end, to[-1].end)};
  runs_.erase(from + 1, to);
}

void FrameSet::coarsen(std::size_t most_runs) {
  most_runs = std::max<std::size_t>(most_runs, 1);
  if (runs_.size() <= most_runs) return;
  const auto gaps_up_to = [&](std::uint32_t width) {
    std::size_t gaps = 0;
    for (std::size_t at = 1; at < runs_.size(); ++at) {
      if (runs_[at].begin - runs_[at - 1].end <= width) ++gaps;
    }
    return gaps;
  };
  // Bisection finds the widest gap to fill without allocating, and memory is short when this is called.
  const std::size_t excess = runs_.size() - most_runs;
  std::uint32_t widest = 1;
  for (std::uint32_t high = runs_.back().begin; widest < high;) {
    const std::uint32_t middle = widest + (high - widest) / 2;
    if (gaps_up_to(middle) >= excess) {
      high = middle;
    } else {
      widest = middle + 1;
    }
  }
  std::size_t of_widest = excess - gaps_up_to(widest - 1);
  std::size_t last = 0;
  for (std::size_t at = 1; at < runs_.size(); ++at) {
    const std::uint32_t gap = runs_[at].begin - runs_[last].end;
    if (gap < widest || (gap == widest && of_widest > 0)) {
      if (gap == widest) --of_widest;
      runs_[last].end = runs_[at].end;
    } else {
      runs_[++last] = runs_[at];
    }
  }
  runs_.resize(last + 1);
}

std::pmr::vector<FrameSet::Run>::const_iterator FrameSet::run_reaching(std::uint32_t index) const {
  return std::partition_point(runs_.begin(), runs_.end(), [&](const Run& run) { return run.end <= index; });
}

std::uint32_t FrameSet::next_from(std::uint32_t index) const {
  const auto run = run_reaching(index);
  return run == runs_.end() ? kNone : std::max(index, run->begin);
}

std::uint32_t FrameSet::count(std::uint32_t begin, std::uint32_t end) const {
  std::uint32_t members = 0;
  for (auto run = run_reaching(begin); begin < end && run != runs_.end() && run->begin < end; ++run) {
    members += std::min(end, run->end) - std::max(begin, run->begin);
  }
  return members;
}

}  // namespace fragcast
