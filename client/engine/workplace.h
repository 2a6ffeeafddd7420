#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "client/catalog/catalog.h"
#include "client/engine/probe_cache.h"
#include "client/engine/shares.h"
#include "client/memory/budget.h"
#include "client/output/number_hints.h"
#include "client/output/results.h"
#include "client/stream/window.h"

namespace fragcast {

class Job;

/// What the jobs of one answer share.
struct Workplace {
  const Catalog& catalog;
  const Window& window;
  ResultSink& sink;
  Budget& budget;
  NumberHints hints;
  Account memory{budget};  ///< Of the jobs themselves.
  Account tables{budget};  ///< Of their joins, and of the cache.
  ProbeCache cache{&tables};

  std::uint32_t documents = 1;
  bool is_collection = false;
  std::string glob;
  bool has_one_query = true;
  Shares shares;

  std::uint64_t results = 0;
  bool has_changed = false;        ///< Some job now wants other records.
  const Job* streaming = nullptr;  ///< The job whose long result has the sink.
  /// Asks the other queries to leave the sink alone.
  std::function<void(const Job&)> claim_sink;
  /// Has the window give up some of what it holds. Returns whether it did.
  std::function<bool()> shrink_window;
};

}  // namespace fragcast
