#include "tools/pack_query/pack_query.h"

#include <algorithm>
#include <cmath>
#include <ctime>
#include <list>

#include "client/lookup/plan.h"
#include "client/output/hints.h"
#include "client/transport/local_feed.h"
#include "common/at_exit.h"
#include "common/text.h"
#include "tools/pack_query/delivery.h"
#include "tools/pack_query/join/pair_join.h"
#include "tools/pack_query/join/twig_join.h"
#include "tools/pack_query/join/twig_tuples.h"

namespace fragcast {
namespace {

using indexes::ListMap;
using indexes::Sources;

/// Of the memory that a join leaves. The rest is for the printer, and for what estimates miss.
constexpr double kFramesShare = 0.75;

/// What all the lists of a method take.
std::uint64_t index_size(const ListMap& list_map, Method method) {
  if (method == Method::twig) return list_map.size_for(ListMap::kWholePath, ListMap::kWholePath);
  return list_map.size_for(1, method == Method::tag ? 1 : ListMap::kMostLength);
}

void tell(const Request& request, const std::string& text) {
  if (request.explain) request.explain(text);
}

/// A request, planned on a pack's index.
class IndexedRequest {
 public:
  /// Throws Failure::usage if there is no index, or a query is beyond it.
  IndexedRequest(const Pack& pack, const Request& request, ResultSink::Content content, Budget& budget)
      : index_(pack), kinds_(index_.manifest()), request_(request), budget_(budget) {
    for (const xpath::Query& query : request.queries) plans_.emplace_back(index_, kinds_, query, content);
  }

  /// For the first query: the method that should take least time, of those that surely fit the cap.
  [[nodiscard]] Method cheapest() const {
    Method best = Method::engine;
    double least = INFINITY;
    std::string reasons;
    // The tag index is left out: the multi-level one has all its lists, and shorter ones.
    for (const Method method : {Method::engine, Method::twig, Method::multilevel}) {
      const Estimate estimate = plans_.front().estimate(method);
      const bool fits = method == Method::engine || estimate.frame_bytes < room_beside(estimate);
      reasons += (reasons.empty() ? "estimates: " : ", ") + name_of(method) + ' ' +
                 xpath::to_string(std::round(estimate.nanoseconds / 1e4) / 100) + " ms" +
                 (fits ? "" : " (may not fit --memory)");
      if (fits && estimate.nanoseconds < least) {
        best = method;
        least = estimate.nanoseconds;
      }
    }
    tell(request_, reasons);
    return best;
  }

  /// Calls `join(plan, sources, documents)` for one query after another.
  template <typename Join>
  void run(Method method, PackQueryStats& stats, const Join& join) {
    stats.method = method;
    stats.index_bytes = index_size(index_.list_map(), method);
    tell(request_, "method: " + name_of(method) + ", whose lists take " + format_size(stats.index_bytes));
    warn_of_unknown_names();
    std::size_t number = 0;
    for (const QueryPlan& plan : plans_) {
      if (request_.explain) request_.explain(plan.explain(method));
      const Estimate estimate = plan.estimate(method);
      const auto room = static_cast<std::size_t>(std::max(0.0, room_beside(estimate)));
      indexes::FrameCache frames(index_.pack(), index_.manifest(), room, &budget_);
      Sources sources{index_, kinds_, frames};
      const AtExit count([&, start = std::clock()] { add_counts(sources, start, stats); });
      try {
        DocumentWalk documents(sources, request_.documents, number++);
        join(plan, sources, documents);
      } catch (const OverBudget&) {
        throw_too_small(method, estimate);
      }
    }
    tell(request_, "read: labels " + std::to_string(stats.labels_read) + ", frames " +
                       std::to_string(stats.session.data_frames) +
                       (method == Method::twig ? "; intervals " + std::to_string(stats.intervals) : ""));
  }

 private:
  /// For decoded frames.
  [[nodiscard]] double room_beside(const Estimate& estimate) const {
    const auto taken = static_cast<double>(budget_.used() + Decompressor::allocated_size());
    return kFramesShare * (static_cast<double>(budget_.cap()) - taken - estimate.join_bytes);
  }

  void add_counts(const Sources& sources, std::clock_t start, PackQueryStats& stats) const {
    stats.join_microseconds += static_cast<std::uint64_t>(std::clock() - start) * 1'000'000 / CLOCKS_PER_SEC;
    stats.labels_read += sources.labels_read;
    stats.intervals += sources.intervals;
    stats.session.data_frames += sources.frames.frames_decoded();
    stats.session.frames_received = stats.session.data_frames;
    stats.session.bytes_received += sources.frames.bytes_read();
    stats.session.peak_memory = budget_.peak();
  }

  [[noreturn]] void throw_too_small(Method method, const Estimate& estimate) const {
    constexpr double kUsualLeast = 256 << 10;
    const double wanted = kUsualLeast + estimate.join_bytes + 4.0 * index_.pack().head().max_body;
    const double cap = std::clamp(wanted, 2.0 * static_cast<double>(budget_.cap()), 1e18);
    throw Error(Failure::memory, "the " + name_of(method) + " join cannot run within --memory " +
                                     format_size_up(budget_.cap()) + "; try --memory " +
                                     format_size_up(static_cast<std::uint64_t>(cap)) + ", or --method auto");
  }

  void warn_of_unknown_names() const {
    const auto is_odd = [](const QueryPlan& plan) { return plan.has_unknown_name(); };
    if (!request_.warn || std::none_of(plans_.begin(), plans_.end(), is_odd)) return;
    std::pmr::memory_resource* const memory = std::pmr::get_default_resource();
    const Pack& pack = index_.pack();
    Catalog catalog(pack.head(), request_.queries, false, budget_.cap(), memory);
    NameHints hints(catalog, memory);
    Decompressor decompressor;
    const Pack::Range parts = pack.frames_of(Family::structure);
    for (std::size_t number = parts.begin; number < parts.end; ++number) {
      const std::pmr::string body = decompressor.decompress(pack.frame(number).body);
      const StructureReader part(body, memory);
      catalog.add(part);
      hints.add(part.table());
    }
    hints.report(request_.warn);
  }

  indexes::Index index_;
  indexes::ExtentKinds kinds_;
  const Request& request_;
  Budget& budget_;
  std::list<QueryPlan> plans_;
};

/// Returns false, having said why, if the request is the engine's.
bool answer_by_index(const Pack& pack, const Request& request, Method method, Budget& budget,
                     ResultSink& sink, PackQueryStats& stats) {
  const auto decline = [&](const std::string& why) {
    tell(request, "method: engine, since " + why);
    return false;
  };
  if (method == Method::engine) return decline("it was asked for");
  if (method == Method::automatic) {
    if (!indexes::Index::is_in(pack)) return decline("the pack has no index");
    if (request.looks_up && pack.head().has_directory && lookup::selects_by_value(request.queries)) {
      return decline("it looks values up in the pack's directory, and the index has none");
    }
    if (request.queries.size() > 1) return decline("it answers several queries in one pass");
    try {
      static_cast<void>(indexes::Pattern(request.queries.front()));
    } catch (const Error& beyond) {
      return decline(beyond.what());
    }
  }
  IndexedRequest indexed(pack, request, sink.content(), budget);
  if (method == Method::automatic) method = indexed.cheapest();
  if (method == Method::engine) return decline("it should be the fastest that fits");

  indexed.run(method, stats, [&](const QueryPlan& plan, Sources& sources, DocumentWalk& documents) {
    IndexDelivery delivery(plan, sources, documents, sink, stats.session.results);
    const auto emit = [&](LabelView label, Tsid tsid) { return delivery.add(label, tsid); };
    if (method == Method::twig) {
      join_twig(plan.twig(), sources, emit);
    } else {
      join_pairs(plan.pattern(), plan.subpaths(method), sources, emit);
    }
    delivery.finish();
  });
  sink.end_of_version(pack.head().version);
  return true;
}

}  // namespace

void query_pack(const Pack& pack, Request request, Method method, Budget& budget, ResultSink& sink,
                PackQueryStats& stats) {
  if (answer_by_index(pack, request, method, budget, sink, stats)) return;
  stats.method = Method::engine;
  Session session(std::move(request), budget, sink);
  const AtExit take_stats([&] { stats.session = session.stats(); });
  feed_from(pack, session);
}

void query_tuples(const Pack& pack, const Request& request, Budget& budget, const TupleSink& sink,
                  PackQueryStats& stats) {
  for (const xpath::Query& query : request.queries) require_tuples(indexes::Pattern(query));
  IndexedRequest indexed(pack, request, ResultSink::Content::string_value, budget);
  indexed.run(Method::twig, stats, [&](const QueryPlan& plan, Sources& sources, DocumentWalk& documents) {
    join_tuples(plan.twig(), sources, [&](std::span<const LabelView> tuple) {
      if (!documents.move_to(tuple.front()[0])) return;
      ++stats.session.results;
      sink(documents.origin(), tuple);
    });
  });
}

}  // namespace fragcast
