// How a window keeps within its limit.

#include <algorithm>
#include <tuple>

#include "client/stream/window.h"

namespace fragcast {
namespace {

constexpr std::size_t kSmallestSlice = 128;
/// About what an open frame takes besides its body. Cutting below it saves little and costs many cycles.
constexpr std::size_t kSmallSlice = 1024;
/// Such a slice, with its tables.
constexpr std::size_t kSlicedLane = 2560;
/// Frames that come early may take one part in this many before decoded bodies are cut for them.
constexpr std::size_t kShareAhead = 4;
/// Less of a frame's beginning is not worth encoding the rest anew.
constexpr std::size_t kLeastToForget = 2048;
/// The prepared dictionary gives way this early, so that it costs no usual frame its place.
constexpr std::size_t kSpare = std::size_t{24} << 10;

}  // namespace

void Window::set_limits(std::size_t before_decoding, std::size_t between) {
  limit_ = before_decoding;
  limit_between_ = between;
  relieve(limit_between_);
}

std::pmr::string Window::decode(const StoredBody& body) {
  if (body.codec != Codec::zstd_with_dictionary || body.decoded_size > PreparedDictionary::kLargestBody)
    return decoder_.decode(body, &account_);
  // With less to spare, relieve() would soon take it away again.
  if (!prepared_ && used() + PreparedDictionary::size_for(decoder_.dictionary) + 4 * kSpare <= limit_)
    prepared_.emplace(decoder_.dictionary, &account_);
  return prepared_ ? decoder_.decompressor.decompress(body, *prepared_, &account_)
                   : decoder_.decode(body, &account_);
}

std::size_t Window::room_for_frames() const {
  std::size_t whole = 0;
  std::size_t sliced = 0;
  std::size_t current = 0;
  for (const auto& [lane, gap] : order_.entries()) {
    // A lane that has not been read for a while waits for another part of the document.
    if (!lane->open && lane->uses == 0 && closed_ >= order_.entries().size()) continue;
    whole += lane->open_size();
    sliced += std::min(lane->open_size(), kSlicedLane);
    current += lane->held_size;
  }
  const std::size_t left = limit_ - std::min(limit_, current + limit_ / kShareAhead);
  return limit_ - std::min(limit_, std::clamp(left, sliced, whole));
}

bool Window::fits_a_frame_of_each_lane() const {
  std::size_t need = 0;
  for (const auto& [lane, gap] : order_.entries()) {
    need += std::min(lane->open_size(), lane->held_size + kSlicedLane);
  }
  return need <= limit_;
}

/// The steps go from the cheapest to the dearest: decoding again costs time, a frame that is dropped must
/// come once more, and one that is cut must come once for each slice.
void Window::relieve(std::size_t limit) {
  if (used() + kSpare > limit) prepared_.reset();
  while (used() > limit) {
    const std::size_t ahead = held_ahead();
    if (ahead <= limit_ / kShareAhead && (shrink_decoded(used() - limit) || forget_read())) continue;
    // The few frames that come just before their turn are spared, or no frame could be asked for in time.
    const bool has_dropped = ahead > limit_ / kShareAhead / 2 && drop_farthest();
    if (!has_dropped && !shorten_farthest(2 * kSmallSlice) && !evict_current() && !drop_farthest() &&
        !shorten_farthest(kSmallSlice) && !shorten_farthest(0)) {
      return;
    }
    has_fallen_behind_ = true;
  }
}

/// What the frames take that come after their lanes' next ones, counted only until it passes their share.
std::size_t Window::held_ahead() const {
  std::size_t bytes = 0;
  for (auto each = held_.begin(); each != held_.end() && bytes <= limit_ / kShareAhead; ++each) {
    if (static_cast<std::uint32_t>(each->first) != lanes_[each->first >> 32U].next)
      bytes += size_of(each->second);
  }
  return bytes;
}

/// Cuts one of the decoded bodies whose frames are held. Each gets a share by how often its lane has been
/// decoded lately. That settles at the square root of the lane's pace, which makes for the fewest decodings.
bool Window::shrink_decoded(std::size_t excess) {
  const auto can_shrink = [&](const Lane& lane) {
    return lane.open && lane.open->can_shrink && lane.open->cursor.body().size() > kSmallSlice / 2 * 3 &&
           current_of(lane) != held_.end();
  };
  std::size_t bytes = 0;
  std::size_t weights = 0;
  for (const auto& [lane, gap] : order_.entries()) {
    if (!can_shrink(*lane)) continue;
    bytes += lane->open->cursor.body().size();
    weights += 1U + lane->uses;
  }
  Lane* fullest = nullptr;
  std::size_t most_over = 0;
  std::size_t target = 0;
  for (const auto& [lane, gap] : order_.entries()) {
    if (!can_shrink(*lane)) continue;
    const std::size_t size = lane->open->cursor.body().size();
    const std::size_t share = (bytes - std::min(bytes, excess)) * (1U + lane->uses) / weights;
    if (size <= share + most_over) continue;
    fullest = lane;
    most_over = size - share;
    target = std::max(kSmallSlice, std::min(share, size / 2));
  }
  if (fullest == nullptr) return false;
  // The rest of a frame is cheaper to keep decoded once it is smaller than the frame and a slice together.
  const Cursor& cursor = fullest->open->cursor;
  const std::size_t unread = cursor.body().size() - std::min(cursor.body().size(), cursor.bytes_read());
  const bool keeps_rest = !fullest->lacks_rest() && 2 * unread <= cursor.body().size() &&
                          unread <= size_of(current_of(*fullest)->second) + target;
  if (!slice(*fullest, keeps_rest ? SIZE_MAX : target) && fullest->open) fullest->open->can_shrink = false;
  return true;
}

/// Drops the held frame that a lane is reading or will read next, of the lane that gains least by it.
bool Window::evict_current() {
  // Dropping a frame no larger than the slice that takes its place would save nothing.
  const auto gain = [](const Lane& lane) {
    return std::tuple(lane.uses > 0 || lane.open, lane.held_size <= kSlicedLane, lane.frames);
  };
  Lane* least = nullptr;
  for (const auto& [lane, gap] : order_.entries()) {
    if (current_of(*lane) == held_.end() || (lane == &order_.first() && !lane->open)) continue;
    if (least == nullptr || gain(*lane) <= gain(*least)) least = lane;
  }
  if (least == nullptr) return false;
  const auto current = current_of(*least);
  least->resume.raise_to(current->second.begin);
  least->is_evicted = true;
  drop(current);
  order_.sort();
  return true;
}

/// Drops the waiting frame that begins last, unless it is the next of its lane.
bool Window::drop_farthest() {
  auto farthest = held_.end();
  for (const auto& [lane, gap] : order_.entries()) {
    if (lane->held == 0) continue;
    const auto last = std::prev(held_.lower_bound(slot(number_of(*lane) + 1, 0)));
    if (last->first == slot(number_of(*lane), lane->next)) continue;
    if (farthest == held_.end() || last->second.begin > farthest->second.begin) farthest = last;
  }
  if (farthest == held_.end()) return false;
  drop(farthest);
  return true;
}

/// Lets go of the beginning of the frame that has been read farthest, if that is most of it: encoding the
/// rest anew takes several times its size. Returns whether that saved memory.
bool Window::forget_read() {
  Lane* fullest = nullptr;
  std::size_t most = kLeastToForget;
  for (const auto& [lane, gap] : order_.entries()) {
    const std::size_t read = lane->open ? lane->open->cursor.bytes_read() : 0;
    if (read > most && 2 * read >= lane->open->cursor.body().size()) {
      fullest = lane;
      most = read;
    }
  }
  return fullest != nullptr && slice(*fullest, SIZE_MAX);
}

/// Of the bodies over `least` bytes whose frames are not held, halves the one that reaches farthest, so that
/// in the end all reach about equally far.
bool Window::shorten_farthest(std::size_t least) {
  Lane* farthest = nullptr;
  LabelView reach;
  LabelView others;
  for (const auto& [lane, gap] : order_.entries()) {
    const Held* kept = lane->held > 0 ? held(number_of(*lane), lane->next) : nullptr;
    if (!lane->open && kept == nullptr) continue;
    const LabelView end = kept == nullptr ? lane->open->end : kept->end;
    const std::size_t size = kept == nullptr ? lane->open->cursor.body().size() : 0;
    const bool must_stay = kept != nullptr || (lane == &order_.first() && size <= kMaxPiece + kSmallestSlice);
    others = std::max(others, must_stay ? end : std::min(end, reach));
    if (!must_stay && size > least && end > reach) {
      farthest = lane;
      reach = end;
    }
  }
  const bool has_shrunk = farthest != nullptr && shorten(*farthest, others);
  order_.sort();
  return has_shrunk;
}

/// `others` is how far the other lanes reach. A lane that only begins there is not worth a slice.
bool Window::shorten(Lane& lane, LabelView others) {
  const bool is_first = &lane == &order_.first();
  const std::size_t size = lane.open->cursor.body().size();
  const std::size_t excess = used() - std::min(used(), limit_);
  const std::size_t most = std::min(size / 2, std::max(size - std::min(size, excess), limit_ / 4));
  if (is_first) return slice(lane, most);
  if (lane.key() >= others || size <= kSmallestSlice || !slice(lane, most)) lane.drop_open();
  return true;
}

/// Keeps only `most` bytes of the open frame, from its next record on. Returns whether that made it smaller.
bool Window::slice(Lane& lane, std::size_t most) {
  lane.resume.raise_to(lane.key());
  Cursor& cursor = lane.open->cursor;
  bool has_more = false;
  std::pmr::string body = cursor.slice(most, nullptr, has_more);
  const Label end(has_more ? cursor.record().label : lane.open->end.view(), &account_);
  const Extent extent = has_more || lane.lacks_rest() ? Extent::middle : Extent::tail;
  const bool has_shrunk = body.size() < cursor.body().size();
  lane.open.reset();
  if (const auto kept = current_of(lane); extent == Extent::tail && kept != held_.end()) drop(kept);
  open(lane, std::move(body), end, extent);
  return has_shrunk;
}

}  // namespace fragcast
