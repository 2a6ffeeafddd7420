#include "client/engine/engine.h"

#include <algorithm>
#include <array>
#include <utility>

#include "client/engine/sizing.h"
#include "client/lookup/selection.h"
#include "common/invariant.h"

namespace fragcast {

Engine::Engine(const Request& request, const Head& head, std::string_view kinds, Catalog& catalog,
               Decompressor& decompressor, Budget& budget, ResultSink& sink, lookup::Selection* selection)
    : head_(head),
      catalog_(catalog),
      budget_(budget),
      selection_(selection),
      roles_(catalog.groups(), &budget),
      decoder_{catalog, decompressor, roles_},
      window_(decoder_, budget),
      place_{.catalog = catalog,
             .window = window_,
             .sink = sink,
             .budget = budget,
             .hints = NumberHints(request.warn),
             .documents = head.documents,
             .is_collection = head.is_collection,
             .glob = request.documents,
             .has_one_query = request.queries.size() == 1},
      jobs_(&place_.memory),
      running_(&budget),
      frontier_(&budget),
      demand_(most_topics(budget.cap()), &budget, request.flow),
      subscriptions_(budget) {
  for (std::size_t query = 0; query < request.queries.size(); ++query) {
    const Job& job =
        jobs_.emplace_back(place_, query, request.queries[query].root, catalog.symbols().first_test(query));
    std::transform(roles_.begin(), roles_.end(), job.analysis().roles.begin(), roles_.begin(),
                   std::bit_or<>());
  }
  add_lanes(kinds, request.supply);
  const xpath::Expr& first = request.queries[0].root;
  // An early answer relies on each result being held whole, which the element of a row is not.
  if (request.unordered && selection == nullptr && first.op != xpath::Op::row && place_.has_one_query &&
      (first.type == xpath::Type::node_set || head.is_collection)) {
    early_.emplace(place_, window_, decoder_, first, catalog.symbols().first_test(0));
  }
  // The nodes of a view pass other tests than their groups do.
  const bool reads_view = request.supply != nullptr && request.supply->frames != nullptr;
  if (!early_ && place_.has_one_query && place_.glob.empty() && !reads_view &&
      jobs_.front().analysis().is_direct)
    direct_.emplace(place_, jobs_.front().analysis());
  place_.claim_sink = [this](const Job& owner) {
    for (Job& job : jobs_) {
      if (&job != &owner) job.suspend(frontier_);
    }
    place_.streaming = &owner;
  };
  place_.shrink_window = [this] {
    const std::size_t used = window_.used();
    window_.set_limits(used / 2, used / 2);
    place_.has_changed = true;
    return window_.used() < used;
  };
}

void Engine::add_lanes(std::string_view kinds, const Supply* supply) {
  // The last entry takes the groups whose kind is not known.
  std::array<float, kMaxKinds + 1> all{};
  std::array<float, kMaxKinds + 1> needed{};
  for (std::size_t group = 0; group < catalog_.groups(); ++group) {
    const Catalog::Sizes sizes = catalog_.sizes(group);
    const float weight = sizes.nodes + sizes.bytes;
    all[catalog_.kind_of(group)] += weight;
    if ((roles_[group] & xpath::Role::needed) != 0) needed[catalog_.kind_of(group)] += weight;
  }
  KindSet missing = catalog_.kinds_for(roles_);
  if (supply != nullptr) missing &= supply->kinds;
  std::size_t frames = 0;
  for_each_kind(kinds, [&](Kind kind, const KindInfo& info) {
    if (!missing[kind]) return;
    missing.reset(kind);
    const FrameSet* const only = selection_ != nullptr ? selection_->frames(kind) : nullptr;
    if (only != nullptr && only->empty()) return;
    window_.add_lane(kind, info, all[kind] > 0 ? needed[kind] / all[kind] : 1, only);
    needs_dictionary_ = needs_dictionary_ || info.uses_dictionary;
    largest_frame_ = std::max<std::size_t>(largest_frame_, info.max_frame);
    frames += only != nullptr ? only->size() : info.frames;
  });
  if (missing.any()) throw_malformed("a path has a kind that the manifest does not list");
  if (supply != nullptr && supply->frames != nullptr) window_.add_local_lane(*supply->frames);
  subscriptions_.resize(std::min(frames, most_topics(budget_.cap())) * Demand::kBytesPerTopic);
}

void Engine::start(std::string_view dictionary) {
  used_at_start_ = budget_.used();
  decoder_.dictionary = dictionary;
  for (Job& job : jobs_) job.begin();
  demand_.update(window_);
  const std::size_t free = budget_.cap() - budget_.used();
  if (free < reserves().total() + kLeastRoom) throw OverBudget();
  idle_jobs_ = place_.memory.used();
  place_.shares = Shares(free - reserves().total(), idle_jobs_, jobs_.size());
  if (early_) early_->limit_previews(place_.shares.previews);
  reschedule();
  run();
}

bool Engine::add(const Frame& frame) {
  demand_.count_frame();
  if (!window_.add(frame)) return false;
  run();
  if (early_ && jobs_.front().state() == Job::State::running && place_.streaming == nullptr) {
    early_->harvest(frame);
    run();
  }
  return true;
}

void Engine::run() {
  for (bool has_moved = true; has_moved && !is_finished();) {
    share_room();
    has_moved = feed();
    place_.has_changed = false;
    attend();
    if (early_) pass_answered();
    if (place_.has_changed) {
      reschedule();
      has_moved = true;
    }
  }
  FRAGCAST_ASSERT(std::all_of(running_.begin(), running_.end(), [this](const Job* job) {
    const bool may_run = place_.streaming == nullptr || place_.streaming == job || job->is_probe();
    return job->state() == Job::State::running && may_run;
  }));
}

void Engine::attend() {
  frontier_.assign(window_.frontier());
  if (direct_) direct_->attend(frontier_);
  for (Job& job : jobs_) job.attend(frontier_);
  // A later job may just have given up the sink, which an earlier one waits for with its probes' values.
  for (Job& job : jobs_) {
    if (!place_.has_one_query && job.state() == Job::State::probing) job.attend(frontier_);
  }
}

void Engine::pass_answered() {
  Job& job = jobs_.front();
  const LabelView frontier = frontier_;
  if (job.state() != Job::State::running || frontier < early_->first_begin() ||
      frontier == LabelView::end_of_all())
    return;
  job.skip_to(early_->pop_first());
  place_.has_changed = true;
}

/// As Window::drain(), less the records that the selection hides.
template <typename Take>
bool Engine::drain(LabelView until, const Take& take) {
  if (selection_ == nullptr) return window_.drain(until, take);
  std::size_t shared_with_taken = 0;
  return window_.drain(
      until, [&](const Cursor& cursor, std::size_t shared) __attribute__((always_inline)) {
        shared_with_taken = std::min(shared_with_taken, shared);
        const Record& record = cursor.record();
        return !selection_->admits(cursor.tags()[record.path].group, record, shared) ||
               take(cursor, std::exchange(shared_with_taken, kMaxLabelDepth));
      });
}

bool Engine::feed() {
  LabelView until = early_ ? early_->first_begin() : LabelView::end_of_all();
  for (const Job* job : running_) until = std::min(until, job->until());
  if (direct_) {
    return drain(until, [&direct = *direct_](const Cursor& cursor, std::size_t /*shared*/) {
      direct.feed(cursor);
      return true;
    });
  }
  if (running_.size() == 1) {
    Job& job = *running_[0];
    return drain(
        until, [&job](const Cursor& cursor, std::size_t shared)
                   __attribute__((always_inline)) { return job.feed(cursor, shared); });
  }
  return drain(until, [this](const Cursor& cursor, std::size_t shared) {
    bool goes_on = true;
    for (Job* job : running_) goes_on &= job->feed(cursor, shared);
    return goes_on;
  });
}

/// Jobs come first, since what the window drops can be had again. They get room to grow and to evaluate in.
void Engine::share_room() {
  const Shares& shares = place_.shares;
  const std::size_t jobs = place_.memory.used() - std::min(idle_jobs_, place_.memory.used());
  // One array grows at a time, and the workspace is free meanwhile.
  const std::size_t growth = Shares::to_grow(std::max(jobs + shares.piece, place_.tables.used()));
  std::size_t taken = jobs + place_.tables.used() + growth - std::min(growth, Decompressor::workspace_size());
  for (const Job* job : running_) taken += job->piece();
  const auto left_of = [&](std::size_t room) {
    const std::size_t left = std::max(room - std::min(room, taken), shares.least_window);
    return left - std::min(left, early_ ? early_->room() : 0);
  };
  // The reserve for one more frame is free between frames, unless early answers may decode at any time.
  const std::size_t between = early_ && early_->is_of_use() ? 0 : reserves().frame();
  window_.set_limits(left_of(shares.room), left_of(shares.room + between));
}

/// Whether the window will come to where a parked job goes on, without reading frames that no job wants.
bool Engine::can_join(const Job& job) const {
  const std::span<const Window::Lane> lanes = window_.lanes();
  for (std::size_t lane = 0; lane < lanes.size(); ++lane) {
    if (job.kinds()[lanes[lane].kind] && job.bookmark()[lane] > lanes[lane].next) return false;
  }
  return job.from() >= window_.frontier();
}

/// Parked jobs join the running ones if the window has not passed them yet. Otherwise they wait until none
/// is running, and the window goes back for all of them together.
void Engine::reschedule() {
  std::pmr::vector<Job*> behind(&budget_);
  running_.clear();
  for (Job& query : jobs_) {
    query.for_each([&](Job& job) {
      if (job.state() == Job::State::parked && (job.is_probe() || place_.streaming == nullptr)) {
        if (can_join(job)) {
          job.resume();
        } else {
          behind.push_back(&job);
        }
      }
      if (job.state() == Job::State::running) running_.push_back(&job);
    });
  }
  const bool goes_back = running_.empty();
  if (goes_back) running_ = behind;
  if (running_.empty()) {
    if (std::all_of(jobs_.begin(), jobs_.end(),
                    [](const Job& job) { return job.state() == Job::State::finished; }))
      return;
    throw Error(Failure::system, "the answer is incomplete: a query has stalled, which is a bug in Fragcast");
  }

  KindSet kinds;
  LabelView from = LabelView::end_of_all();
  Bookmark bookmark(running_[0]->bookmark(), &budget_);
  for (Job* job : running_) {
    job->resume();
    kinds |= job->kinds();
    from = std::min(from, job->from());
    std::transform(bookmark.begin(), bookmark.end(), job->bookmark().begin(), bookmark.begin(),
                   [](std::uint32_t a, std::uint32_t b) { return std::min(a, b); });
  }
  if (goes_back) {
    window_.rewind(bookmark, kinds, from);
  } else {
    window_.narrow(kinds, from);
  }
  demand_.invalidate();
}

double Engine::share_done() const {
  double all = 0;
  double done = 0;
  for (const Window::Lane& lane : window_.lanes()) {
    all += lane.count(0, lane.frames);
    done += lane.count(0, lane.next);
  }
  return is_finished() || all == 0 ? 1 : done / all;
}

std::optional<std::size_t> Engine::cap_for_scopes(const Job& job) const {
  if (!holds_scopes(job.analysis())) return std::nullopt;
  Needs needs{.depth = catalog_.depth(),
              .lanes = window_.lanes().size(),
              .fixed = budget_.used() + head_.dictionary_size + reserves().total() + kLeastRoom};
  add_query_needs(catalog_, job.term(), job.first_test(), needs);
  return sufficient_cap(0, needs);
}

void Engine::add_needs(Needs& needs) const {
  needs.fixed = used_at_start_ + reserves().total() + kLeastRoom;
  for (const Job& job : jobs_) add_query_needs(catalog_, job.term(), job.first_test(), needs);
}

}  // namespace fragcast
