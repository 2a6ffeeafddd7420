#include "client/stream/window.h"

#include <algorithm>

namespace fragcast {
namespace {

constexpr double kSparseShare = 0.1;
constexpr std::size_t kHeldOverhead = 320;  // the map's node and two labels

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

void Window::add_lane(Kind kind, const KindInfo& info, double needed_share, const FrameSet* only) {
  if (info.frames == 0) return;
  if (lanes_.size() == lanes_.capacity()) lanes_.reserve(lanes_.size() + 8);
  Lane lane{.kind = kind,
            .is_sparse = needed_share < kSparseShare,
            .first_depth = static_cast<std::uint8_t>(info.first.depth()),
            .frames = info.frames,
            .body_size = static_cast<std::uint32_t>(info.body_bytes / info.frames),
            .resume = Label(info.first, lanes_.get_allocator().resource()),
            .only = only};
  lane.move_to(0);
  std::copy(info.first.view().begin(), info.first.view().end(), lane.first.begin());
  const auto kept = lane.is_sparse ? static_cast<std::size_t>(2 * needed_share * lane.body_size)
                                   : static_cast<std::size_t>(info.wire_bytes / info.frames);
  lane.held_size = static_cast<std::uint32_t>(kept + kHeldOverhead);
  lanes_.push_back(std::move(lane));
  list_active();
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

std::pmr::string Window::keep_only(const StoredBody& body, const std::function<bool(LabelView)>& keep) {
  Cursor cursor(decode(body), decoder_, &account_);
  bool has_more = false;
  return cursor.next() ? cursor.slice(SIZE_MAX, keep, has_more) : std::pmr::string(&account_);
}

void Window::thin_out(LabelView begin, LabelView end, const std::function<bool(LabelView)>& keep) {
  for (std::size_t lane = 0; lane < lanes_.size(); ++lane) {
    const std::optional<std::uint32_t> first = held_reaching(lane, begin);
    if (!first) continue;
    for (auto each = held_.find(slot(lane, *first));
         each != held_.end() && each->first >> 32U == lane && each->second.begin.view() < end; ++each) {
      Held& held = each->second;
      if (held.bytes.empty()) continue;
      std::pmr::string kept = keep_only(held.body(), keep);
      if (kept.size() >= held.bytes.size()) continue;
      // Frames that are mostly answered on arrival can be asked for in greater numbers.
      lanes_[lane].held_size = static_cast<std::uint32_t>(
          (7 * std::size_t{lanes_[lane].held_size} + kept.size() + 2 * kHeldOverhead) / 8);
      held.bytes.swap(kept);
      held.codec = Codec::none;
    }
  }
}

bool Window::add(const Frame& frame) {
  const auto lane = std::partition_point(lanes_.begin(), lanes_.end(),
                                         [&](const Lane& each) { return each.kind < frame.topic.kind; });
  const std::uint32_t index = frame.topic.index;
  if (lane == lanes_.end() || lane->kind != frame.topic.kind || !lane->is_active || lane->is_local)
    return false;
  if (index < lane->next || index >= lane->frames || held(number_of(*lane), index) != nullptr) return false;
  if (lane->next_from(index) != index) return false;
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
  relieve(limit_);
  const bool fits = used() + frame.body.bytes.size() + kHeldOverhead <= limit_;
  if (is_current && (lane->open || &*lane == &order_.first() || !fits)) {
    lane->drop_open();
    open(*lane, range.end <= floor_ ? std::pmr::string() : decode(frame.body), range.end, Part::whole);
  } else {
    hold(*lane, index, std::move(range), frame.body);
  }
  order_.sort();
  relieve(limit_between_);
  return true;
}

void Window::hold(Lane& lane, std::uint32_t index, Held held, const StoredBody& body) {
  if (held.end <= floor_) {
    // Only its place matters.
  } else if (lane.is_sparse) {
    held.bytes = keep_only(body, nullptr);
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

/// Opens the next frame of the first lane or of the view. Returns false if it is still to come.
bool Window::open_at_hand(Lane& lane) {
  if (!lane.is_local && held(number_of(lane), lane.next) == nullptr) return false;
  relieve(limit_);
  const auto found = held_.find(slot(number_of(lane), lane.next));
  found != held_.end() ? open_held(lane, found) : open_local(lane);
  order_.sort();
  return true;
}

void Window::open_held(Lane& lane, HeldFrames::iterator found) {
  Held held = std::move(found->second);
  drop(found);
  std::pmr::string body(&account_);
  if (held.end > floor_) {
    body = held.codec == Codec::none ? std::move(held.bytes) : decode(held.body());
  }
  open(lane, std::move(body), held.end, Part::whole);
}

void Window::open(Lane& lane, std::pmr::string&& body, LabelView end, Part part) {
  if (body.empty()) {
    lane.resume.raise_to(end);
    lane.move_to(lane.next + 1);
    return;
  }
  std::pmr::polymorphic_allocator<> allocator(&account_);
  lane.open = {allocator.new_object<Lane::Open>(std::move(body), decoder_, &account_, lane.is_local),
               {&account_}};
  lane.open->end.assign(end);
  lane.open->part = part;
  if (!lane.open->cursor.next_from(std::max(floor_, lane.resume))) close(lane);
}

void Window::close(Lane& lane) {
  if (lane.key() >= lane.open->end) throw_malformed("a frame has labels past its end");
  lane.resume.raise_to(lane.open->end);
  if (!lane.lacks_rest()) lane.move_to(lane.next + 1);
  recent_[closed_++ % recent_.size()] = static_cast<std::uint8_t>(number_of(lane));
  lane.open.reset();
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
}

void Window::bookmark(Bookmark& into) const {
  into.resize(lanes_.size());
  std::transform(lanes_.begin(), lanes_.end(), into.begin(), [](const Lane& lane) { return lane.next; });
}

void Window::rewind(const Bookmark& bookmark, const KindSet& kinds, LabelView from) {
  for (Lane& lane : lanes_) {
    if (lane.open && lane.open->part == Part::whole) put_back(lane);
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
  for (Lane& lane : lanes_) {
    if (lane.is_active) order_.add(lane);
  }
  order_.sort();
}

}  // namespace fragcast
