#include "client/stream/demand.h"

#include <algorithm>

#include "client/stream/need_order.h"
#include "common/invariant.h"

namespace fragcast {
namespace {

constexpr std::size_t kWholeKindsPerTopic = 3;
constexpr std::size_t kWorkPerFrame = 24;
/// Asked for even where there is no room yet, since reading makes room. More would mostly be dropped, and
/// would not fit the smallest queue that a transport has.
constexpr std::size_t kFewestFrames = 2;
constexpr std::size_t kFewestFarFrames = 3;
/// Credit beyond what keeps a far link busy only waits in queues, where it cannot be taken back. Twice would
/// do on a steady link; this also gets up to speed in few round trips.
constexpr std::size_t kTripsOfCredit = 4;
constexpr std::size_t kFirstCredit = std::size_t{256} << 10;

/// The frames that a window has yet to get.
struct Remainder {
  std::size_t lanes = 0;
  std::size_t frames = 0;
  std::size_t bytes = 0;
  bool is_limited = false;
  bool is_crowded = false;  ///< The window cannot even hold the frames that it is reading.
};

Remainder remainder_of(const Window& window) {
  Remainder rest;
  for (const Window::Lane& lane : window.lanes()) {
    if (!lane.is_active || lane.is_local || lane.is_finished()) continue;
    const std::size_t frames = lane.count(lane.next, lane.frames);
    ++rest.lanes;
    rest.frames += frames - lane.held;
    rest.bytes += (frames - lane.held) * lane.held_size;
    rest.is_limited = rest.is_limited || lane.only != nullptr;
    rest.is_crowded = rest.is_crowded || (lane.is_evicted && lane.uses > 0);
  }
  return rest;
}

std::uint32_t end_of(const Prefix& prefix) { return prefix.index + (1U << (4U * prefix.open_digits)); }

/// The widest prefix around the frame, of at most so many open digits, that covers nothing that the lane
/// leaves out.
Prefix prefix_for(const Window::Lane& lane, std::uint32_t index, std::uint8_t digits) {
  for (;; --digits) {
    const Prefix prefix{Family::data, lane.kind, digits, index >> (4U * digits) << (4U * digits)};
    const std::uint32_t end = std::min(lane.frames, end_of(prefix));
    if (digits == 0 || lane.count(prefix.index, end) == end - prefix.index) return prefix;
  }
}

/// The dropped rest of a frame takes the place of the slice that is open, so it is asked for late.
bool is_premature(const Window::Lane& lane, std::uint32_t index) {
  if (index != lane.next || !lane.open) return false;
  const Cursor& cursor = lane.open->cursor;
  return 2 * cursor.bytes_read() < cursor.body().size();
}

}  // namespace

bool Demand::has(const Prefix& prefix) const {
  return std::binary_search(prefixes_.begin(), prefixes_.end(), prefix);
}

bool Demand::update(const Window& window) {
  if (flow_.is_strict) be_single();
  // Frames were lost, and the server will not come round to them soon.
  const bool has_lost = std::exchange(repeats_, flow_.repeats) != flow_.repeats && window.has_gap();
  if (window.has_fallen_behind() || has_lost) be_exact();
  const Window::Lane* awaited = window.awaited();
  const auto covers_awaited = [&] {
    return awaited == nullptr || awaited->is_local || has(prefix_for(*awaited, awaited->next, open_digits_));
  };
  if (patience_ > 0 && covers_awaited()) return false;

  if (!is_exact_ && !can_stream(window)) is_exact_ = true;
  const Credit credit = is_exact_ ? credit_for(window) : Credit{.topics = kWholeKindsPerTopic * most_topics_};
  prefixes_ = choose(window, credit);
  open_digits_ = credit.open_digits;
  FRAGCAST_ASSERT(covers_awaited() &&
                  std::adjacent_find(prefixes_.begin(), prefixes_.end()) == prefixes_.end());
  // An update takes time in proportion to these, so this keeps the cost for each frame constant.
  // Whole kinds hardly change, so they are looked at more seldom still.
  patience_ = 1 + (prefixes_.size() + window.held_count()) / (is_exact_ ? kWorkPerFrame : 1);
  return true;
}

/// On a far link a stream that fails is dear, and so it is tried only where the window can follow it.
bool Demand::can_stream(const Window& window) const {
  const Remainder rest = remainder_of(window);
  if (rest.lanes > kWholeKindsPerTopic * most_topics_) return false;
  if (rest.is_limited && rest.frames > most_topics_) return false;
  if (has_begun_ || window.limit() == 0 || rest.bytes <= window.room_for_frames()) return true;
  return !rest.is_limited && (!flow_.is_far() || window.fits_a_frame_of_each_lane());
}

Demand::Credit Demand::credit_for(const Window& window) const {
  Credit credit{window.room_for_frames(), most_topics_, 0};
  const Remainder rest = remainder_of(window);
  if (flow_.is_far() && !flow_.is_strict && !rest.is_crowded) {
    // What is on its way takes no room yet, and by the time that it arrives as much has been read.
    credit.bytes += std::min(flow_.bytes_per_trip, window.limit() / 4);
  }
  std::size_t bytes = std::min(rest.bytes, credit.bytes);
  if (flow_.is_far()) {
    bytes = std::min(bytes, std::max(kFirstCredit, kTripsOfCredit * flow_.bytes_per_trip));
    if (bytes < rest.bytes) credit.bytes = std::min(credit.bytes, window.used() + bytes);
  }
  // A wider prefix brings frames that are not missing, so it is worth it only for many times the topics.
  std::size_t frames = rest.bytes == 0 ? 0 : bytes / (rest.bytes / rest.frames);
  for (; !is_single_ && frames > 2 * most_topics_ && credit.open_digits < Topic::kDigits; frames /= 16) {
    ++credit.open_digits;
  }
  return credit;
}

Prefixes Demand::choose(const Window& window, const Credit& credit) const {
  std::pmr::memory_resource* const memory = prefixes_.get_allocator().resource();
  Prefixes chosen(memory);
  const Window::Lane* const awaited = window.awaited();
  if (awaited != nullptr && !awaited->is_local) {
    chosen.push_back(prefix_for(*awaited, awaited->next, credit.open_digits));
  }
  const std::size_t fewest = flow_.is_far() ? kFewestFarFrames : kFewestFrames;
  // What was asked for may be on its way, so it stays a little beyond the credit rather than come twice.
  const std::size_t farthest = credit.bytes + std::min(credit.bytes / 2, SIZE_MAX - credit.bytes);
  std::size_t bytes = 0;
  for (NeedOrder order(window, memory); !order.empty() && chosen.size() < credit.topics;) {
    const Window::Lane& lane = order.lane();
    const std::uint32_t index = order.index();
    if (order.held() != nullptr || is_premature(lane, index)) {
      bytes += order.held() != nullptr ? Window::size_of(*order.held()) : 0;
      order.pass(index + 1);
      continue;
    }
    const Prefix prefix = prefix_for(lane, index, credit.open_digits);
    bytes += std::size_t{lane.count(index, std::min(lane.frames, end_of(prefix)))} * lane.held_size;
    if (bytes > farthest && chosen.size() >= fewest) break;
    const bool is_awaited = &lane == awaited && index == lane.next;
    if (!is_awaited && (bytes <= credit.bytes || chosen.size() < fewest || has(prefix)))
      chosen.push_back(prefix);
    order.pass(std::min(lane.frames, end_of(prefix)));
  }
  std::sort(chosen.begin(), chosen.end());
  return chosen;
}

}  // namespace fragcast
