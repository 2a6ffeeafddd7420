#include "client/stream/window.h"

#include <algorithm>

#include "common/invariant.h"

namespace fragcast {
namespace {

constexpr double kSparseShare = 0.1;
constexpr std::size_t kAlwaysKept = std::size_t{4} << 10;

}  // namespace

void Window::Lane::Release::operator()(Open* frame) const {
  std::pmr::polymorphic_allocator<>(memory).delete_object(frame);
}

Window::Window(const Decoder& decoder, Budget& budget)
    : decoder_(decoder),
      account_(budget),
      lanes_(&budget),
      order_(&budget),
      held_(&account_),
      floor_(&budget) {}

void Window::Lane::Stride::note(LabelView begin, LabelView end) {
  const std::size_t shared = begin.shared_depth(end);
  if (shared == begin.depth() || end == LabelView::end_of_all()) return;
  const Position positions = end[shared] - begin[shared];
  has_leapt = step > 0 && shared < level && positions == 1 && !has_leapt;
  if (has_leapt) return;
  const auto latest = static_cast<float>(positions);
  step = step > 0 && shared == level ? (3 * step + latest) / 4 : latest;
  level = static_cast<std::uint16_t>(shared);
}

Window::Lane& Window::new_lane(const KindInfo& info, const FrameSet* only) {
  if (lanes_.size() == lanes_.capacity()) lanes_.reserve(lanes_.size() + 8);
  lanes_.push_back({.first_depth = static_cast<std::uint8_t>(info.first.depth()),
                    .frames = info.frames,
                    .body_size = static_cast<std::uint32_t>(info.body_bytes / info.frames),
                    .resume = Label(info.first, lanes_.get_allocator().resource()),
                    .only = only});
  frames_ += info.frames;
  Lane& lane = lanes_.back();
  std::copy(info.first.view().begin(), info.first.view().end(), lane.first.begin());
  lane.move_to(0);
  list_active();
  return lane;
}

void Window::add_lane(Kind kind, const KindInfo& info, double needed_share, const FrameSet* only) {
  FRAGCAST_ASSERT(local_ == nullptr && (lanes_.empty() || lanes_.back().kind < kind));
  if (info.frames == 0) return;
  Lane& lane = new_lane(info, only);
  lane.kind = kind;
  lane.is_sparse = needed_share < kSparseShare;
  const auto kept = lane.is_sparse ? static_cast<std::size_t>(2 * needed_share * lane.body_size)
                                   : static_cast<std::size_t>(info.wire_bytes / info.frames);
  lane.held_size = static_cast<std::uint32_t>(kept + kHeldOverhead);
}

Window::Lane* Window::lane_of(Kind kind) {
  const auto end = lanes_.end() - (local_ == nullptr ? 0 : 1);
  const auto lane =
      std::partition_point(lanes_.begin(), end, [&](const Lane& each) { return each.kind < kind; });
  return lane != end && lane->kind == kind ? &*lane : nullptr;
}

Window::HeldFrames::iterator Window::current_of(const Lane& lane) {
  return lane.held == 0 ? held_.end() : held_.find(slot(number_of(lane), lane.next));
}

bool Window::has_gap() const {
  return std::any_of(lanes_.begin(), lanes_.end(), [&](const Lane& lane) {
    if (lane.held == 0) return false;
    const auto last =
        static_cast<std::uint32_t>(std::prev(held_.lower_bound(slot(number_of(lane) + 1, 0)))->first);
    const bool is_only_open = lane.open && held(number_of(lane), lane.next) == nullptr;
    return lane.count(lane.next, last + 1) > lane.held + (is_only_open ? 1 : 0);
  });
}

bool Window::is_sound() const {
  std::size_t all_held = 0;
  for (const Lane& lane : lanes_) {
    all_held += lane.held;
    const auto first = held_.lower_bound(slot(number_of(lane), 0));
    if (lane.held > 0 && first->first < slot(number_of(lane), lane.next)) return false;
    if (lane.next != lane.next_from(lane.next)) return false;
    if ((lane.is_finished() || !lane.is_active) && (lane.open || lane.held > 0)) return false;
  }
  return all_held == held_.size() && order_.is_sound();
}

LabelView Window::frontier() const {
  return order_.empty() ? LabelView::end_of_all() : std::max(floor_.view(), order_.first().key());
}

const Window::Held* Window::held(std::size_t lane, std::uint32_t index) const {
  const auto found = held_.find(slot(lane, index));
  return found == held_.end() ? nullptr : &found->second;
}

std::optional<std::uint32_t> Window::held_reaching(std::size_t lane, LabelView label) const {
  // A lane's frames have the same order by index as by label.
  std::optional<std::uint32_t> found;
  for (std::uint32_t low = lanes_[lane].next, high = lanes_[lane].frames; low < high;) {
    const std::uint32_t middle = low + (high - low) / 2;
    const auto held = held_.lower_bound(slot(lane, middle));
    if (held == held_.end() || held->first >= slot(lane, high)) {
      high = middle;
    } else if (held->second.end.view() > label) {
      found = static_cast<std::uint32_t>(held->first);
      high = middle;
    } else {
      low = static_cast<std::uint32_t>(held->first) + 1;
    }
  }
  return found;
}

/// Nothing if that is most of the body: it would save little, and encoding takes several times the size.
std::optional<std::pmr::string> Window::keep_only(const StoredBody& body,
                                                  const std::function<bool(LabelView)>& keep) {
  Cursor cursor(decode(body), decoder_, &account_);
  bool has_more = false;
  if (!cursor.next()) return std::pmr::string(&account_);
  std::pmr::string kept = cursor.slice(std::max(kAlwaysKept, cursor.body().size() / 2), keep, has_more);
  return has_more ? std::nullopt : std::optional(std::move(kept));
}

void Window::thin_out(LabelView begin, LabelView end, const std::function<bool(LabelView)>& keep) {
  for (std::size_t lane = 0; lane < lanes_.size(); ++lane) {
    const std::optional<std::uint32_t> first = held_reaching(lane, begin);
    if (!first) continue;
    for (auto each = held_.find(slot(lane, *first));
         each != held_.end() && each->first >> 32U == lane && each->second.begin.view() < end; ++each) {
      Held& held = each->second;
      if (held.bytes.empty() || (lanes_[lane].open && each == current_of(lanes_[lane]))) continue;
      std::optional<std::pmr::string> kept = keep_only(held.body(), keep);
      if (!kept || kept->size() >= held.bytes.size()) continue;
      // Frames that are mostly answered on arrival can be asked for in greater numbers.
      lanes_[lane].held_size = static_cast<std::uint32_t>(
          (7 * std::size_t{lanes_[lane].held_size} + kept->size() + 2 * kHeldOverhead) / 8);
      held.bytes.swap(*kept);
      held.codec = Codec::none;
    }
  }
}

bool Window::add(const Frame& frame) {
  Lane* const lane = lane_of(frame.topic.kind);
  const std::uint32_t index = frame.topic.index;
  if (lane == nullptr || !lane->is_active || index < lane->next || index >= lane->frames) return false;
  if (lane->next_from(index) != index || held(number_of(*lane), index) != nullptr) return false;
  const bool is_current = index == lane->next;
  if (is_current && lane->open && !lane->lacks_rest()) return false;

  Held range{std::pmr::string(&account_), Codec::none, 0, Label(&account_), Label(&account_)};
  frame.read_range(range.begin, range.end);
  if ((range.end == LabelView::end_of_all()) != (index + 1 == lane->frames)) {
    throw_malformed("a kind ends at another frame than announced");
  }
  if (range.begin.view() < LabelView(lane->first.data(), lane->first_depth)) {
    throw_malformed("a kind begins earlier than announced");
  }
  lane->stride.note(range.begin, range.end);
  taken_ahead_ = is_current && lane == awaited() ? 0 : taken_ahead_ + 1;
  relieve(limit_);
  if (is_current) {
    take_current(*lane, std::move(range), frame.body);
  } else {
    hold(*lane, index, std::move(range), frame.body);
  }
  if (is_current) order_.sort(*lane);
  relieve(limit_between_);
  FRAGCAST_ASSERT(is_sound());
  return true;
}

void Window::take_current(Lane& lane, Held range, const StoredBody& body) {
  const std::size_t size = body.bytes.size() + kHeldOverhead;
  if (used() + size + lane.open_size() <= limit_) lane.is_evicted = false;
  const bool is_due = lane.open || &lane == &order_.first();
  const bool is_kept = is_tight() && !lane.is_evicted && body.codec != Codec::none;
  lane.drop_open();
  if (is_kept) {
    order_.sort(lane);
    relieve(limit_ - std::min(limit_, size));
  }
  if (used() + size > limit_ || (is_due && !is_kept)) {
    open(lane, range.end <= floor_ ? std::pmr::string() : decode(body), range.end, Extent::whole);
    return;
  }
  hold(lane, lane.next, std::move(range), body);
  // A sparse lane's frame is small by now, and is opened when its turn comes.
  if (is_due && !lane.is_sparse) open_held(lane, current_of(lane));
}

void Window::hold(Lane& lane, std::uint32_t index, Held held, const StoredBody& body) {
  if (held.end <= floor_) {
    // Only its place matters.
  } else if (std::optional<std::pmr::string> kept =
                 lane.is_sparse ? keep_only(body, nullptr) : std::nullopt) {
    held.bytes = std::move(*kept);
  } else {
    held.bytes = std::pmr::string(body.bytes, &account_);
    held.codec = body.codec;
    held.decoded_size = body.decoded_size;
  }
  held_.emplace(slot(number_of(lane), index), std::move(held));
  ++lane.held;
}

Window::HeldFrames::iterator Window::drop(HeldFrames::iterator held) {
  --lanes_[held->first >> 32U].held;
  return held_.erase(held);
}

/// Opens the next frame of the first lane or of the view, or moves the lane on to where that begins. Returns
/// false if it is still to come.
bool Window::open_at_hand(Lane& lane) {
  const auto found = current_of(lane);
  if (!lane.is_local && found == held_.end()) return false;
  if (!lane.is_local && lane.only != nullptr && found->second.begin > lane.resume) {
    lane.resume.assign(found->second.begin);
  } else {
    relieve(limit_);
    lane.is_local ? open_local(lane) : open_held(lane, found);
  }
  order_.sort(lane);
  return true;
}

void Window::open_held(Lane& lane, HeldFrames::iterator found) {
  Held& held = found->second;
  const Label end(held.end, &account_);
  const bool is_kept = is_tight() && held.codec != Codec::none;
  std::pmr::string body(&account_);
  if (end > floor_) body = held.codec == Codec::none ? std::move(held.bytes) : decode(held.body());
  if (!is_kept) drop(found);
  open(lane, std::move(body), end, Extent::whole);
}

void Window::open(Lane& lane, std::pmr::string&& body, LabelView end, Extent extent) {
  if (body.empty()) {
    lane.resume.raise_to(end);
    pass_frame(lane);
    return;
  }
  std::pmr::polymorphic_allocator<> allocator(&account_);
  lane.open = {allocator.new_object<Lane::Open>(std::move(body), decoder_, &account_, lane.is_local),
               {&account_}};
  lane.open->end.assign(end);
  lane.open->extent = extent;
  if (!lane.open->cursor.next_from(std::max(floor_, lane.resume))) close(lane);
}

void Window::close(Lane& lane) {
  if (lane.key() >= lane.open->end) throw_malformed("a frame has labels past its end");
  lane.resume.raise_to(lane.open->end);
  if (!lane.lacks_rest()) pass_frame(lane);
  std::uint16_t& oldest = recent_.at(closed_ % recent_.size());
  if (closed_++ >= recent_.size()) --lanes_[oldest].uses;
  oldest = static_cast<std::uint16_t>(number_of(lane));
  ++lane.uses;
  lane.open.reset();
}

void Window::pass_frame(Lane& lane) {
  if (const auto current = current_of(lane); current != held_.end()) drop(current);
  lane.move_to(lane.next + 1);
}

void Window::narrow(const KindSet& kinds, LabelView from) {
  floor_.raise_to(std::max(frontier(), from));
  for (Lane& lane : lanes_) {
    lane.is_active = lane.is_local || kinds[lane.kind];
    if (!lane.open) continue;
    if (!lane.is_active) {
      lane.drop_open();
    } else if (lane.key() < floor_ && !lane.open->cursor.next_from(floor_)) {
      close(lane);
    }
  }
  for (auto each = held_.begin(); each != held_.end();) {
    each = lanes_[each->first >> 32U].is_active ? std::next(each) : drop(each);
  }
  list_active();
  FRAGCAST_ASSERT(is_sound());
}

void Window::bookmark(Bookmark& into) const {
  into.resize(lanes_.size());
  std::transform(lanes_.begin(), lanes_.end(), into.begin(), [](const Lane& lane) { return lane.next; });
}

void Window::rewind(const Bookmark& bookmark, const KindSet& kinds, LabelView from) {
  for (Lane& lane : lanes_) {
    if (lane.open && lane.open->extent == Extent::whole && current_of(lane) == held_.end()) put_back(lane);
    lane.open.reset();
    lane.is_active = lane.is_local || kinds[lane.kind];
    lane.resume.assign(LabelView(lane.first.data(), lane.first_depth));
    lane.move_to(bookmark[number_of(lane)]);
  }
  for (auto each = held_.begin(); each != held_.end();) {
    const Lane& lane = lanes_[each->first >> 32U];
    const bool was_emptied = each->second.end <= floor_;
    const bool is_behind = static_cast<std::uint32_t>(each->first) < lane.next;
    each = lane.is_active && !was_emptied && !is_behind ? std::next(each) : drop(each);
  }
  floor_.assign(from);
  has_fallen_behind_ = true;
  list_active();
  relieve(limit_between_);
  FRAGCAST_ASSERT(is_sound());
}

/// The way back often ends within the frame that is open.
void Window::put_back(Lane& lane) {
  Held again{lane.open->cursor.take_body(), Codec::none, 0, Label(&account_), std::move(lane.open->end)};
  FragmentReader reader(again.bytes, &account_);
  reader.next();
  again.begin.assign(reader.record().label);
  held_.emplace(slot(number_of(lane), lane.next), std::move(again));
  ++lane.held;
}

void Window::list_active() {
  order_.clear();
  decoded_need_ = 0;
  for (Lane& lane : lanes_) {
    if (!lane.is_active || lane.is_finished()) continue;
    order_.add(lane);
    decoded_need_ += lane.open_size();
  }
  order_.sort();
}

}  // namespace fragcast
