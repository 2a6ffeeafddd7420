#include "client/memory/cap_advice.h"

#include <algorithm>
#include <cstdint>

#include "common/text.h"

namespace fragcast {
namespace {

constexpr std::size_t kLeastCap = std::size_t{4} << 10;
constexpr std::size_t kTwigCap = std::size_t{256} << 10;

/// Zero if the answer has not started.
std::size_t planned_cap(std::size_t cap, const Needs& needs) {
  // The catalog, the queue, the subscriptions and the window all take a share of a larger cap.
  constexpr double kShares = 1.5;
  constexpr auto kMostCap = static_cast<double>(SIZE_MAX / 4);
  const auto cap_for = [&](double held) {
    return static_cast<std::size_t>(std::min(kShares * (static_cast<double>(needs.fixed) + held), kMostCap));
  };
  return cap_for(needs.scopes) > cap ? cap_for(needs.scopes) : cap_for(needs.held_whole);
}

std::size_t guessed_cap(const Needs& needs) {
  constexpr std::size_t kRoomPerQueryByte = 16;
  constexpr std::size_t kBodiesAtOnce = 16;
  const bool is_planning = needs.largest_body > 0 && needs.fixed == 0;
  return kTwigCap + kRoomPerQueryByte * needs.queries +
         (is_planning ? std::max(kBodiesAtOnce * needs.largest_body, kTwigCap) : 0);
}

/// An open ancestor is in the labels and tables of the frames being read, and in the trees and memos of jobs.
std::size_t room_for_depth(const Needs& needs) {
  constexpr std::size_t kRoomPerLevel = 768;
  constexpr std::size_t kRoomPerLevelAndLane = 16;
  return needs.depth * (kRoomPerLevel + needs.lanes * kRoomPerLevelAndLane);
}

}  // namespace

std::size_t sufficient_cap(std::size_t failed, const Needs& needs) {
  const std::size_t enough = std::max(planned_cap(failed, needs), guessed_cap(needs)) + room_for_depth(needs);
  return enough > failed ? enough : 2 * failed;
}

Error cap_too_small(std::size_t cap, const Needs& needs) {
  return {Failure::memory, "the query cannot run within --memory " + format_size_up(cap) + "; --memory " +
                               format_size_up(sufficient_cap(cap, needs)) + " would do"};
}

std::size_t usable_cap(std::size_t cap) {
  if (cap >= kLeastCap) return cap;
  throw Error(Failure::memory, "nothing runs within --memory " + format_size_up(cap) + "; --memory " +
                                   format_size_up(kTwigCap) + " would do for a twig query");
}

}  // namespace fragcast
