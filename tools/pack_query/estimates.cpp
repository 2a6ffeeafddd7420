// The cost model that `--method auto` chooses by. docs/indexes.md explains it.

#include <algorithm>
#include <cmath>

#include "common/xpath/analysis.h"
#include "fragmenter/index/label_list.h"
#include "tools/pack_query/query_plan.h"

namespace fragcast {
namespace {

using indexes::Extent;
using indexes::ListId;
using indexes::only;
using indexes::Pattern;
using indexes::Subpath;

// In nanoseconds.
constexpr double kBodyByte = 1.0;     // to decompress
constexpr double kRecord = 10;        // to pass over
constexpr double kSeek = 25;          // for each node that is read, and each kind that may hold some of it
constexpr double kLabel = 10;         // to decode
constexpr double kMerge = 5;          // for each label, and each doubling of the lists that are merged
constexpr double kPairJoin = 12;      // for each label
constexpr double kTwigJoin = 45;      // for each label, unless the path has no predicate
constexpr double kEngineRecord = 40;  // to build into a tree and evaluate
constexpr double kEngineStart = 300'000;  // to read the manifest its own way, and plan

/// A waiting result's interval and label, with room for their vectors to grow.
constexpr double kWaitingBytes = 80;
/// A subpath's objects, and its cursor in the frames for values.
constexpr double kSubpathBytes = 2048;

}  // namespace

class QueryPlan::Estimator {
 public:
  explicit Estimator(const QueryPlan& plan)
      : plan_(plan), manifest_(plan.index_.manifest()), records_(manifest_.kinds.size()) {
    for (const PathInfo& path : manifest_.paths) records_[path.kind] += static_cast<double>(path.nodes);
  }

  Estimate of(Method method) {
    if (method == Method::engine) {
      add_engine();
      return total_;
    }
    if (method == Method::twig) {
      add_twig();
    } else {
      for (const Subpath& subpath : plan_.subpaths(method)) add_subpath(subpath, 1);
    }
    if (const std::optional<Extent> extent = plan_.result_extent()) {
      add_reading(plan_.twig_.candidates(only(plan_.pattern_.output)), *extent, selectivity());
    }
    return total_;
  }

 private:
  [[nodiscard]] double nodes_in(const std::vector<Tsid>& tsids) const {
    double nodes = 0;
    for (const Tsid tsid : tsids) nodes += static_cast<double>(manifest_.paths[tsid].nodes);
    return nodes;
  }

  [[nodiscard]] double cost_of_kind(std::size_t kind) const {
    return kBodyByte * static_cast<double>(manifest_.kinds[kind].body_bytes) + kRecord * records_[kind];
  }

  /// The index knows no values. Of n nodes, an equality is taken to keep the square root, and another test
  /// half.
  [[nodiscard]] double selectivity() const {
    double share = 1;
    for (const Pattern::Test& each : plan_.pattern_.tests) {
      const double nodes = std::max(1.0, nodes_in(plan_.twig_.candidates(only(each.node))));
      share =
          std::min(share, each.test.comparison() == xpath::Comparison::equal ? 1 / std::sqrt(nodes) : 0.5);
    }
    return share;
  }

  /// How many of these paths can lie on one way down. `tsids` rise.
  [[nodiscard]] double nesting_of(const std::vector<Tsid>& tsids) const {
    if (tsids.size() < 2) return 1;
    std::vector<std::uint16_t> nesting(tsids.back() + 1);
    for (const Tsid tsid : tsids) nesting[tsid] = 1;
    for (Tsid tsid = 1; tsid < nesting.size(); ++tsid)
      nesting[tsid] += nesting[manifest_.structure[tsid].parent];
    return *std::max_element(nesting.begin(), nesting.end());
  }

  /// Reading an extent of that share of the paths' nodes, from the frames that hold them.
  void add_reading(const std::vector<Tsid>& tsids, Extent extent, double share) {
    std::vector<double> seeks(manifest_.kinds.size());
    double most_bytes = 0;
    for (const Tsid tsid : tsids) {
      const KindSet kinds = plan_.kinds_.of(tsid, extent);
      double bytes = 0;
      for (std::size_t kind = 0; kind < seeks.size(); ++kind) {
        if (!kinds[kind]) continue;
        const KindInfo& info = manifest_.kinds[kind];
        const auto nodes = static_cast<double>(manifest_.paths[tsid].nodes);
        // A node that is larger than a frame needs several.
        seeks[kind] += share * std::max<double>(nodes, info.frames);
        bytes += static_cast<double>(info.body_bytes) / std::max(1U, info.frames) +
                 2 * indexes::FrameCache::kFrameOverhead;
      }
      most_bytes = std::max(most_bytes, bytes);
    }
    total_.frame_bytes += most_bytes;
    const double passes = std::sqrt(nesting_of(tsids));
    for (std::size_t kind = 0; kind < seeks.size(); ++kind) {
      if (seeks[kind] == 0) continue;
      const double touched = std::min(1.0, seeks[kind] / std::max(1U, manifest_.kinds[kind].frames));
      total_.nanoseconds += kSeek * seeks[kind] + touched * passes * cost_of_kind(kind);
    }
  }

  void add_lists(const std::vector<ListId>& lists, const std::vector<Tsid>& tsids, double join,
                 double copies) {
    const auto count = static_cast<double>(lists.size());
    const double merge = kMerge * std::log2(std::max(1.0, count));
    std::size_t depth = 0;
    for (const Tsid tsid : tsids) depth = std::max(depth, manifest_.structure.depth(tsid));
    const auto label_bytes = static_cast<double>(2 * sizeof(Position) * depth);
    total_.nanoseconds +=
        copies * static_cast<double>(plan_.index_.labels_in(lists)) * (kLabel + merge + join);
    total_.join_bytes += copies * (kSubpathBytes + 16 * label_bytes +
                                   count * (indexes::ListMerge::kBytesPerList + label_bytes));
  }

  void add_twig() {
    const indexes::TwigPlan& twig = plan_.twig_;
    const Pattern& pattern = plan_.pattern_;
    add_lists(twig.tables(twig.leaves()), twig.candidates(twig.leaves()),
              twig.is_plain_path() ? 0 : kTwigJoin, 1);
    for (const Pattern::Test& test : pattern.tests) {
      add_reading(twig.candidates(only(test.node)), Extent::string_value, 1);
    }
    if (twig.is_plain_path()) return;
    // Results wait until the top node ends, so there are no more of them than nodes within one of those.
    std::uint64_t largest = 0;
    for (const Tsid tsid : twig.candidates(only(twig.top()))) {
      largest = std::max(largest, manifest_.paths[tsid].largest / PathInfo::kNodeWeight);
    }
    total_.join_bytes += kWaitingBytes * std::min(static_cast<double>(largest),
                                                  nodes_in(twig.candidates(only(pattern.output))));
  }

  /// Under nodes that nest, a child branch is read once for each level of them.
  void add_subpath(const Subpath& subpath, double copies) {
    add_lists(subpath.lists, subpath.tsids, kPairJoin, copies);
    for (const Pattern::Test& test : plan_.pattern_.tests) {
      if (test.node != subpath.last) continue;
      const double before = total_.frame_bytes;
      add_reading(plan_.twig_.candidates(only(test.node)), Extent::string_value, 1);
      total_.frame_bytes = before + copies * (total_.frame_bytes - before);
    }
    for (const Subpath& branch : subpath.branches) {
      const bool is_child = !plan_.pattern_.nodes[branch.first].is_descendant;
      add_subpath(branch, is_child ? copies * nesting_of(subpath.tsids) : copies);
    }
  }

  void add_engine() {
    const xpath::Reduction reduction = plan_.content_ == ResultSink::Content::subtree
                                           ? xpath::Reduction::subtrees
                                           : xpath::Reduction::string_values;
    const xpath::Symbols& symbols = plan_.matcher_.symbols();
    const xpath::Analysis analysis = xpath::analyze(
        {&plan_.query_.root, nullptr, xpath::Term::kAll, reduction}, 0, plan_.matcher_.outline(), symbols,
        symbols.first_test(0), std::pmr::get_default_resource());
    KindSet kinds;
    total_.nanoseconds = kEngineStart;
    for (Tsid tsid = 0; tsid < manifest_.paths.size(); ++tsid) {
      if ((analysis.roles[tsid] & xpath::Role::needed) == 0) continue;
      const PathInfo& path = manifest_.paths[tsid];
      if (!analysis.is_direct) total_.nanoseconds += kEngineRecord * static_cast<double>(path.nodes);
      if (!kinds[path.kind]) total_.nanoseconds += cost_of_kind(path.kind);
      kinds.set(path.kind);
    }
  }

  const QueryPlan& plan_;
  const Manifest& manifest_;
  std::vector<double> records_;  // by kind
  Estimate total_;
};

Estimate QueryPlan::estimate(Method method) const { return Estimator(*this).of(method); }

}  // namespace fragcast
