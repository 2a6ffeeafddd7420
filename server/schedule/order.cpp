#include "server/schedule/order.h"

#include <algorithm>
#include <bit>

namespace fragcast {
namespace {

struct Ranked {
  std::uint32_t number = 0;
  Label begin;
};

std::vector<Ranked> in_preorder(const Pack& pack) {
  const Pack::Range data = pack.matching(std::string(1, static_cast<char>(Family::data)));
  std::vector<Ranked> frames;
  Label end;
  for (auto number = static_cast<std::uint32_t>(data.begin); number < data.end; ++number)
    pack.frame(number).read_range(frames.emplace_back(Ranked{number}).begin, end);
  std::ranges::stable_sort(frames,
                           [](const Ranked& left, const Ranked& right) { return left.begin < right.begin; });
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
  std::vector<Ranked> frames = in_preorder(pack);
  if (order == Order::bottom_up)
    std::ranges::stable_sort(frames, std::greater{}, [](const Ranked& frame) { return frame.begin.depth(); });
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
