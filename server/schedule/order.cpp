#include "server/schedule/order.h"

#include <algorithm>
#include <bit>

namespace fragcast {
namespace {

struct Ranked {
  std::uint32_t number;
  std::uint32_t depth;
};

/// Each kind is in document order already, so a merge holds one label for each.
std::vector<Ranked> merge_kinds(const Pack& pack) {
  struct Cursor {
    Pack::Range rest;
    Label begin;
  };
  const auto is_later = [](const Cursor& left, const Cursor& right) {
    const auto order = left.begin <=> right.begin;
    return order != 0 ? order > 0 : left.rest.begin > right.rest.begin;
  };
  Label end;
  std::vector<Cursor> cursors;
  for (std::size_t kind = 0; kind < kMaxKinds; ++kind) {
    const Pack::Range range = pack.frames_of(Family::data, static_cast<Kind>(kind));
    if (range.begin == range.end) continue;
    pack.frame(range.begin).read_range(cursors.emplace_back(Cursor{range}).begin, end);
  }
  std::ranges::make_heap(cursors, is_later);

  std::vector<Ranked> frames;
  while (!cursors.empty()) {
    std::ranges::pop_heap(cursors, is_later);
    Cursor& first = cursors.back();
    frames.push_back(
        {static_cast<std::uint32_t>(first.rest.begin), static_cast<std::uint32_t>(first.begin.depth())});
    if (++first.rest.begin == first.rest.end) {
      cursors.pop_back();
    } else {
      pack.frame(first.rest.begin).read_range(first.begin, end);
      std::ranges::push_heap(cursors, is_later);
    }
  }
  return frames;
}

/// The finalizer of SplitMix64.
std::uint64_t mix(std::uint64_t value) {
  value = (value ^ (value >> 30U)) * 0xbf58476d1ce4e5b9U;
  value = (value ^ (value >> 27U)) * 0x94d049bb133111ebU;
  return value ^ (value >> 31U);
}

}  // namespace

Sequence order_data(const Pack& pack, Order order, std::uint64_t seed) {
  std::vector<Ranked> frames = merge_kinds(pack);
  if (order == Order::bottom_up) std::ranges::stable_sort(frames, std::greater{}, &Ranked::depth);
  if (order == Order::reverse) std::ranges::reverse(frames);
  Sequence sequence(frames.size());
  for (std::uint32_t index = 0; index < frames.size(); ++index) {
    sequence[order == Order::random ? shuffled(index, frames.size(), seed) : index] = frames[index].number;
  }
  return sequence;
}

// A node is numbered before its children.
Sequence order_directory(const Pack& pack) {
  Sequence sequence;
  for (const Family family : {Family::bucket_nodes, Family::buckets, Family::nodes}) {
    const Pack::Range range = pack.matching(std::string(1, static_cast<char>(family)));
    for (std::size_t number = range.begin; number < range.end; ++number)
      sequence.push_back(static_cast<std::uint32_t>(number));
  }
  return sequence;
}

Sequence order_manifest(const Pack& pack) {
  static constexpr std::string_view kFirst = "HKSRGZ";
  Sequence sequence;
  for (std::uint32_t number = 0; number < pack.frame_count(); ++number) {
    const Family family = pack.topic(number).family;
    if (family != Family::data && !is_directory(family)) sequence.push_back(number);
  }
  std::ranges::stable_sort(sequence, {}, [&](std::uint32_t number) {
    return kFirst.find(static_cast<char>(pack.topic(number).family));
  });
  return sequence;
}

// A Feistel network permutes the numbers below a power of four; walking on until the result is below `count`
// restricts it to a permutation of those.
std::uint32_t shuffled(std::uint32_t index, std::size_t count, std::uint64_t key) {
  constexpr std::uint64_t kRounds = 6;
  const auto half = static_cast<unsigned>(std::bit_width(count) + 1) / 2;
  const std::uint64_t mask = (std::uint64_t{1} << half) - 1;
  const std::uint64_t secret = mix(key + 1);
  std::uint64_t value = index;
  do {
    for (std::uint64_t round = 0; round < kRounds; ++round) {
      const std::uint64_t low = value & mask;
      value = (low << half) | (((value >> half) ^ mix(secret + low * kRounds + round)) & mask);
    }
  } while (value >= count);
  return static_cast<std::uint32_t>(value);
}

}  // namespace fragcast
