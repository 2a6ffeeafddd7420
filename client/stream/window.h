#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <memory_resource>
#include <optional>
#include <span>
#include <vector>

#include "client/memory/budget.h"
#include "client/stream/cursor.h"
#include "client/stream/frame_set.h"
#include "client/stream/local_frames.h"
#include "common/format/frame.h"
#include "common/format/manifest.h"
#include "common/merge_order.h"

namespace fragcast {

/// For each lane, a frame from which reading again misses nothing after some label.
using Bookmark = std::pmr::vector<std::uint32_t>;

/// Turns frames in any order into records in document order, within a limit. Each needed kind is a lane.
/// Frames wait compressed until their turn. Where room is short, a lane holds its frame compressed while it
/// reads it, and only a slice of it decoded. Beyond that the window drops what lies farthest ahead, and takes
/// it again later.
///
/// Between calls:
/// - The frontier never goes back, but by rewind(). The next record is never dropped, so the awaited frame
///   always brings progress.
/// - A lane's `next` is a frame that it reads, or its end. It holds no frame before that, and `held` counts
///   those that it does.
/// - A lane that is finished or not active has nothing open or held.
class Window {
 public:
  /// A frame, or what is needed of one, as it waits to be decoded.
  struct Held {
    std::pmr::string bytes;  ///< Empty if nothing in it is needed.
    Codec codec = Codec::none;
    std::uint32_t decoded_size = 0;
    Label begin;
    Label end;

    [[nodiscard]] StoredBody body() const {
      return {codec, codec == Codec::none ? static_cast<std::uint32_t>(bytes.size()) : decoded_size, bytes};
    }
  };

  /// How much of its frame a body is. A `middle` stops short: the frame goes on at the body's end label.
  enum class Extent : std::uint8_t { whole, middle, tail };

  struct Lane {
    /// The frame being read.
    struct Open {
      Open(std::pmr::string body, const Decoder& decoder, std::pmr::memory_resource* memory, bool is_local)
          : cursor(std::move(body), decoder, memory, is_local), end(memory) {}

      Cursor cursor;
      Label end;
      Extent extent = Extent::whole;
      bool can_shrink = true;
    };
    struct Release {
      void operator()(Open* frame) const;
      std::pmr::memory_resource* memory;
    };

    /// How far a frame usually reaches: so many positions at that level of the labels.
    struct Stride {
      float step = 0;  ///< Zero until a frame has told.
      std::uint16_t level = 0;
      bool has_leapt = false;  ///< The last frame crossed to another subtree, and was left out.

      void note(LabelView begin, LabelView end);
    };

    Kind kind = 0;
    bool is_active = true;
    bool is_local = false;    ///< A view's: of no kind, and never awaited.
    bool is_sparse = false;   ///< So little of it is needed that frames wait decoded, without the rest.
    bool is_evicted = false;  ///< There was no room to hold its frame beside the slice.
    std::uint8_t uses = 0;    ///< How many of the bodies that were read lately were its own.
    std::uint8_t first_depth = 0;
    std::array<Position, KindInfo::kFirstDepth> first{};
    std::uint32_t frames = 0;
    std::uint32_t next = 0;       ///< The frame being read, or awaited.
    std::uint32_t held = 0;       ///< How many frames it holds.
    std::uint32_t held_size = 0;  ///< What one waiting frame is expected to take.
    std::uint32_t body_size = 0;  ///< The average, decoded.
    Stride stride;
    Label resume;  ///< While no frame is open: nothing unread lies before it.
    std::unique_ptr<Open, Release> open;
    const FrameSet* only = nullptr;  ///< The frames that it reads, if not all.

    /// The first frame that it reads from `index` on, or `frames`.
    [[nodiscard]] std::uint32_t next_from(std::uint32_t index) const {
      return std::min(frames, only == nullptr ? index : only->next_from(index));
    }
    /// How many frames it reads from `begin` up to `end`.
    [[nodiscard]] std::uint32_t count(std::uint32_t begin, std::uint32_t end) const {
      return only == nullptr ? end - std::min(begin, end) : only->count(begin, end);
    }
    void move_to(std::uint32_t index) {
      next = next_from(index);
      if (is_finished()) resume.assign(LabelView::end_of_all());
    }

    [[nodiscard]] LabelView key() const { return open ? open->cursor.record().label : resume.view(); }
    /// About what an open frame takes, with its tables.
    [[nodiscard]] std::size_t open_size() const { return std::size_t{body_size} / 4 * 5 + kMaxPiece; }
    /// The open body stops short of its frame's end. The rest is in held(), or must come again.
    [[nodiscard]] bool lacks_rest() const { return open && open->extent == Extent::middle; }
    [[nodiscard]] bool is_finished() const { return next >= frames; }
    /// What is unread of the open frame has to be decoded again.
    void drop_open() {
      resume.raise_to(key());
      open.reset();
    }
  };

  /// The decoder must outlive it.
  Window(const Decoder& decoder, Budget& budget);

  /// In the order of kinds, before anything else. `needed_share` is the part of its bytes that is needed.
  /// With `only`, which must outlive it unchanged, the lane passes over other frames as if they were empty.
  void add_lane(Kind kind, const KindInfo& info, double needed_share, const FrameSet* only = nullptr);

  /// After the others. Where a node is both in the view and in a kind, the view's is given.
  void add_local_lane(LocalFrames& frames);

  /// What it may hold besides the lanes themselves: before it decodes a frame, and between those times. It
  /// cuts down to the first as late as it can, since by then it has read more of what it holds.
  void set_limits(std::size_t before_decoding, std::size_t between);
  /// Cuts down to the first limit now, for a caller who is about to decode a frame.
  void make_room() { relieve(limit_); }
  [[nodiscard]] std::size_t limit() const { return limit_; }
  [[nodiscard]] std::size_t used() const { return account_.used(); }
  /// The part of the limit that frames can be held in, beside the decoded bodies.
  [[nodiscard]] std::size_t room_for_frames() const;
  /// Whether frames that come in document order pass through, each of them once.
  [[nodiscard]] bool fits_a_frame_of_each_lane() const;
  /// What a held frame takes.
  static std::size_t size_of(const Held& held) { return held.bytes.size() + kHeldOverhead; }

  /// Takes a data frame. Returns whether it had use for it.
  bool add(const Frame& frame);

  /// Gives `take` the cursor at each next record before `until`, as long as that returns true and no
  /// frame is missing. Returns whether it got anywhere. `take` is also told a number of positions that the
  /// record has in common with the one before it in this call.
  template <typename Take>
  bool drain(LabelView until, const Take& take);

  /// Every record before it has been given, and none from it on.
  [[nodiscard]] LabelView frontier() const;

  /// From now on reads only these kinds, and nothing before `from` or the frontier.
  void narrow(const KindSet& kinds, LabelView from);
  /// Has the waiting frames between the two labels give up the records that `keep` does not want, where that
  /// saves memory.
  void thin_out(LabelView begin, LabelView end, const std::function<bool(LabelView)>& keep);
  void bookmark(Bookmark& into) const;
  /// Starts again at `from`, with a bookmark that was taken before the frontier passed it.
  void rewind(const Bookmark& bookmark, const KindSet& kinds, LabelView from);

  [[nodiscard]] std::span<const Lane> lanes() const { return lanes_; }
  [[nodiscard]] const Held* held(std::size_t lane, std::uint32_t index) const;
  /// The lane's first waiting frame that ends after the label.
  [[nodiscard]] std::optional<std::uint32_t> held_reaching(std::size_t lane, LabelView label) const;
  [[nodiscard]] std::size_t held_count() const { return held_.size(); }
  /// After drain(): the lane whose next frame it is waiting for, if any.
  [[nodiscard]] const Lane* awaited() const {
    return order_.empty() || order_.first().open || order_.first().is_finished() ? nullptr : &order_.first();
  }
  /// Whether it has taken as many frames as several cycles have, and the awaited one was not among them. It
  /// then only takes again what it had to drop.
  [[nodiscard]] bool is_stuck() const { return taken_ahead_ > kCyclesUntilStuck * frames_; }
  /// Whether it has had to drop something or go back, so that frames no longer come at the right time.
  [[nodiscard]] bool has_fallen_behind() const { return has_fallen_behind_; }
  /// Whether some lane holds a frame that comes after one that it lacks.
  [[nodiscard]] bool has_gap() const;

 private:
  static constexpr std::uint64_t kCyclesUntilStuck = 8;

  static constexpr std::size_t kHeldOverhead = 320;  // the map's node and two labels

  using HeldFrames = std::pmr::map<std::uint64_t, Held>;

  static std::uint64_t slot(std::size_t lane, std::uint32_t index) {
    return (std::uint64_t{lane} << 32U) | index;
  }
  [[nodiscard]] std::size_t number_of(const Lane& lane) const {
    return static_cast<std::size_t>(&lane - lanes_.data());
  }

  Lane& new_lane(const KindInfo& info, const FrameSet* only);
  Lane* lane_of(Kind kind);
  HeldFrames::iterator current_of(const Lane& lane);
  /// Whether decoded bodies may have to be cut, so that their frames are worth keeping.
  [[nodiscard]] bool is_tight() const { return decoded_need_ > limit_ / 3; }
  [[nodiscard]] bool is_sound() const;

  void take_current(Lane& lane, Held range, const StoredBody& body);
  void hold(Lane& lane, std::uint32_t index, Held held, const StoredBody& body);
  HeldFrames::iterator drop(HeldFrames::iterator held);
  bool open_at_hand(Lane& lane);
  void open_held(Lane& lane, HeldFrames::iterator found);
  void open_local(Lane& lane);
  bool break_tie();
  void open(Lane& lane, std::pmr::string&& body, LabelView end, Extent extent);
  void close(Lane& lane);
  void pass_frame(Lane& lane);
  void put_back(Lane& lane);
  std::pmr::string decode(const StoredBody& body);
  std::optional<std::pmr::string> keep_only(const StoredBody& body,
                                            const std::function<bool(LabelView)>& keep);

  void relieve(std::size_t limit);
  [[nodiscard]] std::size_t held_ahead() const;
  bool drop_farthest();
  bool shrink_decoded(std::size_t excess);
  bool evict_current();
  bool forget_read();
  bool shorten_farthest(std::size_t least);
  bool shorten(Lane& lane, LabelView others);
  bool slice(Lane& lane, std::size_t most);

  void list_active();
  template <typename Take>
  bool pass_records(LabelView until, const Take& take);

  const Decoder& decoder_;
  Account account_;
  std::pmr::vector<Lane> lanes_;
  MergeOrder<Lane> order_;  // the active lanes
  HeldFrames held_;
  std::optional<PreparedDictionary> prepared_;  // only while there is room to spare
  LocalFrames* local_ = nullptr;
  Label floor_;
  std::size_t limit_ = 0;
  std::size_t limit_between_ = 0;
  std::size_t decoded_need_ = 0;  // for a whole frame of each active lane
  bool has_fallen_behind_ = false;
  std::array<std::uint16_t, 64> recent_{};  // a ring of the lanes whose bodies were read last
  std::size_t closed_ = 0;
  std::uint64_t frames_ = 0;       // of all lanes
  std::uint64_t taken_ahead_ = 0;  // since the last awaited frame
};

template <typename Take>
bool Window::drain(LabelView until, const Take& take) {
  for (bool has_moved = false;; has_moved = true) {
    if (order_.empty() || order_.first().key() >= until) return has_moved;
    if (!order_.first().open) {
      if (!open_at_hand(order_.first())) return has_moved;
      relieve(limit_between_);
    } else if (!break_tie() && !pass_records(until, take)) {
      return true;
    }
  }
}

/// Goes on while the turn passes among open frames. Returns what `take` did last.
template <typename Take>
bool Window::pass_records(LabelView until, const Take& take) {
  Lane* lane = &order_.first();
  Gap to_until = Gap::between(lane->key(), until);
  for (std::size_t shared = 0;;) {
    Cursor& cursor = lane->open->cursor;
    const bool goes_on = take(cursor, shared);
    shared = kMaxLabelDepth;
    if (!cursor.next(shared)) {
      close(*lane);
      order_.sink_first();
      return goes_on;
    }
    Gap gap = order_.advance(cursor.record().label, {cursor.record().label, shared});
    lane = &order_.first();
    shared = gap.shared();
    if (!goes_on || !lane->open || (local_ != nullptr && order_.is_tied())) return goes_on;
    if (!Gap::precedes([&] { return lane->key(); }, gap, [&] { return until; }, to_until)) return true;
  }
}

}  // namespace fragcast
