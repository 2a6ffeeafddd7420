#include "client/reuse/gate.h"

#include <algorithm>
#include <utility>

#include "common/error.h"

namespace fragcast {
namespace {

/// For its lists of prefixes: about 40 bytes for each topic that may be subscribed to.
std::size_t room_for_subscriptions(std::size_t cap) { return std::min(cap / 128, std::size_t{8} << 10); }

/// For a body that it holds while the reader works. A cached frame needs that. For one from the air it only
/// saves decoding it again, which the smallest cap does without.
std::size_t room_for_body(std::size_t max_body, std::size_t cap, bool has_cache) {
  constexpr std::size_t kSmallestCap = std::size_t{256} << 10;
  return has_cache ? max_body : std::min(max_body, (cap - std::min(cap, kSmallestCap)) / 16);
}

}  // namespace

Gate::Gate(const Head& head, FrameStore* store, Decompressor& decompressor, Budget& budget)
    : head_(head),
      decompressor_(decompressor),
      budget_(budget),
      body_room_(room_for_body(head.max_body, budget.cap(), store != nullptr)),
      share_(budget, body_room_ + room_for_subscriptions(budget.cap())),
      roots_(&budget),
      progress_(&budget),
      frames_(&budget),
      ledger_(budget),
      wanted_(&share_),
      uncached_(&share_),
      focus_(&share_),
      asked_(&share_) {
  if (store != nullptr) cache_.emplace(*store, head.max_body);
}

void Gate::serve(FrameReader& reader) {
  reader_ = &reader;
  const Slots last = slots_of(Family::dictionary);
  progress_.assign(last.first + last.count, Progress::untried);
  has_tried_dictionary_ = false;
  is_new_reader_ = must_plan_ = true;
}

Gate::Slots Gate::slots_of(Family family) const {
  const std::size_t structure = head_.structure_frames;
  const std::size_t digests = head_.digest_frames;
  switch (family) {
    case Family::roots:
      return {0, 1};
    case Family::kinds:
      return {1, 1};
    case Family::structure:
      return {2, structure};
    case Family::digests:
      return {2 + structure, digests};
    case Family::dictionary:
      return {2 + structure + digests, (head_.dictionary_size + kDictionaryPart - 1) / kDictionaryPart};
    default:
      return {};
  }
}

Gate::Verdict Gate::admit(const Frame& frame) {
  if (frame.topic.family != Family::data) refresh();
  const Verdict verdict =
      frame.topic.family == Family::data ? pass_data(frame, nullptr) : pass(frame, Origin::air);
  share_.settle();
  return verdict;
}

bool Gate::give(const Frame& frame) {
  share_.settle();
  return reader_->receive(frame);
}

/// Of any frame but data: its hash, or in the manifest what stands for that. Nothing if it is not expected.
std::optional<ContentHash> Gate::key_of(const Topic& topic) {
  if (const Slots slots = slots_of(topic.family); slots.count > 0) {
    if (topic.kind != 0 || topic.index >= slots.count) return std::nullopt;
    return manifest_key(head_.manifest_hash, topic);
  }
  const Entry* entry = topic.family == Family::nodes ? ledger_.node(topic.kind, topic.index) : nullptr;
  return entry != nullptr ? entry->hash : reader_->expected_hash(topic);
}

/// The decoded body, if it is the true one.
std::optional<std::pmr::string> Gate::verified(const Frame& frame, const ContentHash& key) {
  const Family family = frame.topic.family;
  const std::string_view dictionary = family == Family::data ? reader_->dictionary() : std::string_view();
  // The reader may decode these bytes again later, and must then get what was verified.
  const bool lacks_dictionary = frame.body.codec == Codec::zstd_with_dictionary && dictionary.empty();
  if (lacks_dictionary || frame.body.decoded_size > head_.max_body ||
      frame.body.bytes.size() > head_.max_body)
    return std::nullopt;
  reader_->make_room();
  try {
    std::pmr::string body = decompressor_.decompress(frame.body, dictionary, &share_);
    if (slots_of(family).count > 0 ? belongs_to_manifest(head_, frame, body)
                                   : content_hash(family, body) == key)
      return body;
  } catch (const Error& error) {
    if (error.failure() != Failure::input) throw;
  }
  return std::nullopt;
}

/// Any frame but data.
Gate::Verdict Gate::pass(const Frame& frame, Origin origin) {
  const Topic& topic = frame.topic;
  const std::optional<ContentHash> key = key_of(topic);
  if (!key) return Verdict::useless;
  std::optional<std::pmr::string> body = verified(frame, *key);
  if (!body) return Verdict::refused;

  bool is_of_use = false;
  if (topic.family == Family::roots && roots_.empty()) {
    take_roots(*body);
    is_of_use = true;
  } else if (Entry* entry = topic.family == Family::nodes ? ledger_.node(topic.kind, topic.index) : nullptr) {
    is_of_use = std::any_of(focus_.begin(), focus_.end(),
                            [&](FrameId each) { return ledger_.deepest(each) == entry; });
    entry->presence = Presence::unknown;
    ledger_.add_children(*entry, *body, focus_);
  }
  // The last frame of the manifest has the reader divide what is free of the cap, so the body must be gone.
  body.reset();
  must_plan_ = true;
  if (give(frame)) {
    is_of_use = true;
    if (const Slots slots = slots_of(topic.family); slots.count > 0)
      progress_[slots.first + topic.index] = Progress::given;
  }
  if (cache_ && origin == Origin::air && is_of_use) keep(frame, *key);
  return is_of_use ? Verdict::useful : Verdict::useless;
}

/// The dictionary is kept as a whole, which is how the roots of later versions know it.
void Gate::keep(const Frame& frame, const ContentHash& key) {
  if (frame.topic.family != Family::dictionary) return cache_->save(frame, key);
  if (!roots_.empty() && !reader_->dictionary().empty()) cache_->save_dictionary(reader_->dictionary());
}

std::optional<std::pmr::string> Gate::cached_node(const Entry& entry) {
  std::pmr::string buffer(&share_);
  const std::optional<Frame> frame = cache_->load(entry.topic(head_.version), entry.hash, buffer);
  return frame ? verified(*frame, entry.hash) : std::nullopt;
}

void Gate::take_roots(std::string_view body) {
  const Roots roots = decode_roots(body, &budget_);
  for (const TreeRoot& root : roots.kinds) frames_.push_back(root.frames);
  if (cache_) cache_->set_dictionary(roots.dictionary);
  roots_ = body;
}

/// A frame from the cache borrows `buffer`; for one from the air that is null.
Gate::Verdict Gate::pass_data(Frame frame, std::pmr::string* buffer) {
  const Origin origin = buffer == nullptr ? Origin::air : Origin::cache;
  Entry* const entry = ledger_.deepest({frame.topic.kind, frame.topic.index});
  if (entry == nullptr || entry->height > 0) return Verdict::useless;
  if (frame.body.codec == Codec::zstd_with_dictionary && reader_->dictionary().empty())
    return Verdict::useless;
  if (origin == Origin::air && frame.range != entry->range) return Verdict::refused;
  frame.range = entry->range;

  std::optional<std::pmr::string> body = verified(frame, entry->hash);
  if (!body) return Verdict::refused;
  // The hash leaves out where the frame begins, so that a kept frame survives an insertion before it.
  bool has_moved = false;
  {
    Label begin(&budget_);
    Label stated(&budget_);
    ByteReader range(entry->range);
    read_label(range, begin);
    first_label(*body, stated);
    has_moved = stated != begin;
    if (has_moved && origin == Origin::air) return Verdict::refused;
    if (has_moved) rebase_body(*body, begin);
  }
  if (cache_ && origin == Origin::air &&
      (entry->presence == Presence::missing || !cache_->has(frame.topic, entry->hash))) {
    cache_->save(frame, entry->hash);
    entry->presence = Presence::unknown;
  }

  // A frame that has to wait does so compressed.
  const bool is_read_now = reader_->awaited() == Prefix{Family::data, frame.topic.kind, 0, frame.topic.index};
  if (has_moved || (is_read_now && body->size() <= body_room_)) {
    frame.body = {Codec::none, static_cast<std::uint32_t>(body->size()), *body};
    if (buffer != nullptr) std::pmr::string(&share_).swap(*buffer);
  } else {
    body.reset();
  }
  return give(frame) ? Verdict::useful : Verdict::useless;
}

Gate::Verdict Gate::pass_cached(const Topic& topic, const ContentHash& key) {
  std::pmr::string buffer(&share_);
  const std::optional<Frame> frame = cache_->load(topic, key, buffer);
  if (!frame) return Verdict::refused;
  return topic.family == Family::data ? pass_data(*frame, &buffer) : pass(*frame, Origin::cache);
}

bool Gate::supply() {
  const bool has_given = cache_ && supply_any();
  share_.settle();
  return has_given;
}

bool Gate::supply_any() {
  if (roots_.empty() && supply_other({Family::roots})) return true;
  // Data is given only when its turn has come, so none of it waits in memory.
  if (is_new_reader_ || is_wanted(Family::dictionary)) refresh();
  const Prefix awaited = reader_->awaited();
  if (awaited.family == Family::data && !roots_.empty() && supply_data({awaited.kind, awaited.index}))
    return true;
  refresh();
  return std::any_of(wanted_.begin(), wanted_.end(), [this](const Prefix& prefix) {
    return prefix.family == Family::dictionary ? supply_dictionary()
                                               : prefix.family != Family::data && supply_other(prefix);
  });
}

bool Gate::supply_data(FrameId frame) {
  if (const Entry* known = ledger_.deepest(frame); known == nullptr || known->height > 0) refresh();
  ledger_.note_position(frame);
  Entry& entry = resolve(frame);
  if (entry.height > 0 || entry.presence == Presence::missing || is_wanted(Family::dictionary)) return false;
  if (pass_cached(entry.topic(head_.version), entry.hash) == Verdict::useful) return true;
  entry.presence = Presence::missing;
  must_plan_ = true;
  return false;
}

bool Gate::supply_dictionary() {
  if (roots_.empty() || std::exchange(has_tried_dictionary_, true)) return false;
  reader_->make_room();
  std::pmr::string rest(&share_);
  if (!cache_->load_dictionary(rest)) return false;
  for (std::uint32_t index = 0; !rest.empty(); ++index) {
    // As with the manifest, little may be held when the last part is given.
    const std::pmr::string part(std::string_view(rest).substr(0, kDictionaryPart), &share_);
    rest.erase(0, part.size());
    if (rest.empty()) rest.shrink_to_fit();
    give({{Family::dictionary, head_.version, 0, index},
          {Codec::none, static_cast<std::uint32_t>(part.size()), part}});
  }
  return true;
}

bool Gate::supply_other(const Prefix& prefix) {
  const auto supply_one = [this](const Topic& topic) {
    const std::optional<ContentHash> key = key_of(topic);
    return key && pass_cached(topic, *key) == Verdict::useful;
  };
  const Slots slots = slots_of(prefix.family);
  for (std::uint32_t index = 0; index < slots.count; ++index) {
    if (progress_[slots.first + index] != Progress::untried) continue;
    progress_[slots.first + index] = Progress::missing;
    if (supply_one({prefix.family, head_.version, 0, index})) return true;
  }
  if (slots.count > 0 || std::find(uncached_.begin(), uncached_.end(), prefix) != uncached_.end())
    return false;
  if (supply_one({prefix.family, head_.version, prefix.kind, prefix.index})) return true;
  uncached_.push_back(prefix);
  return false;
}

}  // namespace fragcast
