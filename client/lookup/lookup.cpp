#include "client/lookup/lookup.h"

#include <algorithm>
#include <utility>

#include "common/invariant.h"

namespace fragcast::lookup {
namespace {

using Op = Instruction::Op;

/// A lookup takes about this many frames and round trips of its own.
constexpr std::uint64_t kLeastFramesToSave = 4;

Prefix prefix_for(const Topic& topic) { return {topic.family, topic.kind, 0, topic.index}; }

}  // namespace

Lookup::Lookup(std::span<const xpath::Query> queries, const Catalog& catalog,
               std::span<const std::uint8_t> roles, std::string_view kinds, bool needs_hashes,
               Decompressor& decompressor, Budget& budget)
    : decompressor_(decompressor),
      context_{catalog, &budget, Limits(budget.cap()), needs_hashes},
      plan_(make_plan(queries, catalog, roles, &budget)),
      program_{std::pmr::vector<Instruction>(&budget)},
      sets_(&budget),
      findings_(&budget),
      early_roots_(&budget),
      prefixes_(&budget),
      kept_(context_.limits.kept_bytes, &budget) {
  if (plan_.regions.size() == 1) return;
  for_each_kind(kinds, [&](Kind /*kind*/, const KindInfo& info) {
    context_.kinds.push_back({static_cast<float>(info.wire_bytes), info.frames, info.uses_dictionary});
  });
  std::pmr::vector<float> read_everywhere(context_.kinds.size(), &budget);
  for (Tsid path = 0; path < plan_.readers.size(); ++path) {
    const Kind kind = context_.kind_of(path);
    if (kind >= context_.kinds.size()) throw_malformed("a path has a kind that the manifest does not list");
    if (plan_.readers[path] == region_bit(kEverywhere)) read_everywhere[kind] += catalog.sizes(path).nodes;
    if (plan_.is_limited(path)) context_.kinds[kind].is_limited = true;
  }
  for (std::size_t kind = 0; kind < context_.kinds.size(); ++kind) {
    Context::KindCost& cost = context_.kinds[kind];
    cost.is_mostly_unread =
        read_everywhere[kind] > 0 && read_everywhere[kind] < static_cast<float>(cost.frames);
  }
}

bool Lookup::is_promising() const {
  std::uint64_t frames = 0;
  for (const Context::KindCost& kind : context_.kinds)
    frames += kind.is_limited && kind.frames > 0 ? kind.frames - 1 : 0;
  return frames >= kLeastFramesToSave;
}

void Lookup::start(std::string_view roots, std::optional<Selection>& selection) {
  selection_ = &selection;
  context_.roots = decode_roots(roots, context_.memory);
  const auto has_same_frames = [](const TreeRoot& root, const Context::KindCost& kind) {
    return root.frames == kind.frames;
  };
  if (!std::equal(context_.roots.kinds.begin(), context_.roots.kinds.end(), context_.kinds.begin(),
                  context_.kinds.end(), has_same_frames))
    throw_malformed("the directory has other frames than the manifest");
  program_ = compile(plan_, context_);
  // While one region is worked out, there are three sets of its size.
  context_.limits.stretch_bytes /= std::max<std::size_t>(1, program_.sets / 2);
  sets_.push_back(Stretches::everything(context_.memory));
  while (sets_.size() < program_.sets) sets_.emplace_back(context_.memory);
  advance();
  update_prefixes();
}

bool Lookup::asks_for(const Topic& topic) const {
  return std::binary_search(prefixes_.begin(), prefixes_.end(), prefix_for(topic));
}

bool Lookup::needs_dictionary() const {
  return std::any_of(prefixes_.begin(), prefixes_.end(), [this](const Prefix& prefix) {
    return prefix.family == Family::data && context_.kinds[prefix.kind].uses_dictionary;
  });
}

std::optional<ContentHash> Lookup::expected_hash(const Topic& topic) const {
  if (std::find(early_roots_.begin(), early_roots_.end(), prefix_for(topic)) != early_roots_.end())
    return context_.roots.kinds[topic.kind].hash;
  if (selector_) return selector_->walk().expected_hash(topic);
  return search_ ? search_->expected_hash(topic) : std::nullopt;
}

void Lookup::take(const Frame& frame, std::string_view dictionary) {
  FRAGCAST_ASSERT(asks_for(frame.topic));
  if (std::erase(early_roots_, prefix_for(frame.topic)) > 0 || read(frame, dictionary)) kept_.keep(frame);
  for (const Frame* again = &frame; again != nullptr;) {
    advance();
    update_prefixes();
    again = nullptr;
    for (auto prefix = prefixes_.begin(); prefix != prefixes_.end() && again == nullptr; ++prefix)
      again = kept_.find(*prefix);
    if (again != nullptr) read(*again, dictionary);
  }
}

/// Returns whether the frame may be wanted again.
bool Lookup::read(const Frame& frame, std::string_view dictionary) {
  const std::pmr::string body = decompressor_.decompress(frame.body, dictionary, context_.memory);
  if (scan_ != nullptr) return scan_->read(frame.topic, body);
  selector_ ? selector_->read(frame.topic, body) : search_->read(frame.topic, body);
  return frame.topic.family == Family::nodes;
}

void Lookup::advance() {
  for (; next_ < program_.instructions.size(); ++next_) {
    if (!step(program_.instructions[next_])) return;
    scan_ = nullptr;
    join_scan_.reset();
    candidate_scan_.reset();
    search_.reset();
    // Those that have not come yet are now the next walk's own business.
    early_roots_.clear();
  }
  if (!selector_) start_selecting();
}

/// Returns false if the instruction waits for frames.
bool Lookup::step(const Instruction& instruction) {
  Stretches& target = sets_[instruction.target];
  const Stretches& source = sets_[instruction.source];
  switch (instruction.op) {
    case Op::copy:
      target = Stretches(source, context_.memory);
      return true;
    case Op::clear:
      target = Stretches(context_.memory);
      return true;
    case Op::unite:
      target = target.united(source, context_.limits.stretch_bytes);
      return true;
    case Op::lift:
      target = source.lifted(instruction.depth);
      return true;
    default:
      return target.empty() || (instruction.op == Op::join ? join(instruction) : narrow(instruction));
  }
}

/// A join whose values are all in its filter is an atom like any other.
bool Lookup::join(const Instruction& instruction) {
  Atom& atom = *instruction.atom;
  const Stretches& within = sets_[instruction.source];
  if (!search_) search_.emplace(atom.join->keys, nullptr, within, false, context_);
  if (!search_->is_done()) return false;
  if (scan_ == nullptr)
    scan_ = &join_scan_.emplace(*atom.join, search_->frames(), within, atom.filter, context_);
  if (!scan_->is_done()) return false;
  if (join_scan_->finish()) {
    join_scan_.reset();
    atom.join.reset();
  } else {
    atom.filter = ValueFilter(context_.memory);
  }
  return true;
}

bool Lookup::narrow(const Instruction& instruction) {
  const Atom& atom = *instruction.atom;
  Stretches& set = sets_[instruction.target];
  const bool scans = instruction.op == Op::narrow;
  Finding finding{atom.source};
  if (!atom.join) {
    if (!search_) search_.emplace(atom.keys, &atom.filter, set, !scans, context_);
    if (!search_->is_done()) return false;
    if (scans && scan_ == nullptr) scan_ = &candidate_scan_.emplace(atom, search_->frames(), set, context_);
    if (scans && !scan_->is_done()) return false;
    const bool is_exact = scans && !scan_->has_given_up();
    set = set.intersection(is_exact ? candidate_scan_->take_candidates() : search_->take_bounds(),
                           context_.limits.stretch_bytes);
    if (is_exact) finding.frames_read = scan_->frames();
    for (const Key& key : atom.keys) {
      const bool by_index = FrameSearch::uses_index(key, atom.filter, context_);
      finding.by_index |= by_index;
      finding.by_summary |= !by_index && atom.filter.is_bounded() && context_.is_summarized(key.path);
    }
  }
  if (!set.is_everything()) finding.stretches = set.count();
  if (scans) findings_.push_back(finding);
  return true;
}

void Lookup::start_selecting() {
  sets_.erase(sets_.begin() + static_cast<std::ptrdiff_t>(plan_.regions.size()), sets_.end());
  program_.instructions.clear();
  plan_.regions.clear();
  selector_.emplace(selection_->emplace(std::move(sets_), std::move(plan_.readers)), context_);
}

void Lookup::update_prefixes() {
  prefixes_.clear();
  if (selector_) {
    selector_->walk().list_wanted(prefixes_);
  } else if (scan_ == nullptr) {
    search_->list_wanted(prefixes_);
  } else {
    scan_->list_wanted(prefixes_);
    const bool is_last = next_ + 1 == program_.instructions.size() && scan_->is_ending();
    for (std::size_t kind = 0; is_last && !has_asked_early_ && kind < context_.kinds.size(); ++kind) {
      const Prefix root{Family::nodes, static_cast<Kind>(kind), 0, context_.roots.kinds[kind].index};
      const bool is_walked = context_.kinds[kind].is_limited && context_.roots.kinds[kind].height > 1;
      if (is_walked && early_roots_.size() < context_.limits.asked / 2 && kept_.find(root) == nullptr)
        early_roots_.push_back(root);
    }
    has_asked_early_ = has_asked_early_ || is_last;
    prefixes_.insert(prefixes_.end(), early_roots_.begin(), early_roots_.end());
  }
  std::sort(prefixes_.begin(), prefixes_.end());
  FRAGCAST_ASSERT(prefixes_.empty() == is_done());
}

KeptFrames Lookup::take_kept() {
  kept_.forget(Family::nodes);
  return std::move(kept_);
}

}  // namespace fragcast::lookup
