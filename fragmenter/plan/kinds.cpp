#include "fragmenter/plan/kinds.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <queue>
#include <tuple>

namespace fragcast::plan {
namespace {

// A client that prints an element holds a frame of every kind in it, unless they follow one another. So an
// element that repeats, or whose children alternate, is spread over few kinds. One too large to be a usual
// result may have more.
constexpr std::size_t kKindsInRecord = 12;
constexpr std::size_t kKindsInLargeRecord = 40;
constexpr double kLargeRecord = 32 << 10;
/// A pool that passes up through many levels is reduced on the way, which keeps the work near-linear.
constexpr std::size_t kLargestPool = 1024;

/// Cuts and groups of siblings that share a kind. It is named by the first tsid of one of them.
struct Part {
  Tsid name;
  Load load;
};

class KindMerger {
 public:
  KindMerger(const Tree& tree, bool whenever_it_pays)
      : costs_(tree.costs), whenever_it_pays_(whenever_it_pays), merged_into_(tree.branches.size()) {
    std::iota(merged_into_.begin(), merged_into_.end(), 0);
  }

  Tsid name_of(Tsid part) {
    while (merged_into_[part] != part) part = merged_into_[part] = merged_into_[merged_into_[part]];
    return part;
  }

  /// Parts that merge cheaply are wanted by the same queries and have as much work for their demand. So the
  /// pool is sorted by those, and only neighbours are tried.
  void reduce(std::vector<Part>& pool, std::size_t most) {
    if (pool.size() < 2 || (pool.size() <= most && !whenever_it_pays_)) return;
    sort(pool);
    std::vector<Link> links(pool.size());
    std::priority_queue<Offer, std::vector<Offer>, std::greater<>> offers;
    const auto offer = [&](std::size_t left) {
      if (left >= pool.size() || links[left].next >= pool.size()) return;
      const Load& a = pool[left].load;
      const Load& b = pool[links[left].next].load;
      offers.emplace(costs_.of(a + b, 0) - costs_.of(a, 0) - costs_.of(b, 0), a.work + b.work, left,
                     ++links[left].offers);
    };
    for (std::size_t at = 0; at < pool.size(); ++at) links[at] = {at - 1, at + 1};
    for (std::size_t at = 0; at < pool.size(); ++at) offer(at);

    for (std::size_t count = pool.size(); !offers.empty();) {
      const auto [rise, work, left, number] = offers.top();
      offers.pop();
      if (number != links[left].offers) continue;
      if (count <= most && !(whenever_it_pays_ && rise < 0)) break;
      const std::size_t right = links[left].next;
      pool[left].load += pool[right].load;
      merged_into_[pool[right].name] = pool[left].name;
      ++links[right].offers;
      links[left].next = links[right].next;
      if (links[left].next < pool.size()) links[links[left].next].previous = left;
      --count;
      offer(left);
      offer(links[left].previous);
    }
    std::erase_if(pool, [&](const Part& part) { return merged_into_[part.name] != part.name; });
  }

 private:
  struct Link {
    std::size_t previous = 0;
    std::size_t next = 0;
    std::size_t offers = 0;  ///< Only the latest to merge with the next part holds.
  };
  /// The rise in cost; the work, so that of equal offers the small go first; the left part; its number.
  using Offer = std::tuple<double, double, std::size_t, std::size_t>;

  void sort(std::vector<Part>& pool) const {
    std::vector<std::tuple<double, QuerySet, double, Tsid, std::size_t>> keys;
    for (const Part& part : pool) {
      const Load& load = part.load;
      const double demand = std::max(costs_.demand(load), std::numeric_limits<double>::min());
      const double interest = load.interest > 0 ? load.interest : demand;
      keys.emplace_back(load.queries.sum(costs_.weights), load.queries, interest / (load.work + 1), part.name,
                        keys.size());
    }
    std::sort(keys.begin(), keys.end());
    std::vector<Part> sorted;
    sorted.reserve(pool.size());
    for (const auto& key : keys) sorted.push_back(pool[std::get<4>(key)]);
    pool = std::move(sorted);
  }

  const Costs& costs_;
  bool whenever_it_pays_;
  std::vector<Tsid> merged_into_;
};

/// By tsid, the name of the part that a branch starts in.
std::vector<Tsid> first_parts(const Tree& tree) {
  std::vector<Tsid> parts(tree.branches.size());
  for (const Tsid tsid : tree.order) {
    Tsid siblings = kNoPath;
    for (const Tsid child : tree[tsid].children) {
      const Reason reason = tree[child].reason;
      if (reason == Reason::siblings && siblings == kNoPath) siblings = child;
      parts[child] = reason == Reason::none ? parts[tsid] : reason == Reason::siblings ? siblings : child;
    }
  }
  return parts;
}

}  // namespace

std::vector<Kind> assign_kinds(const Tree& tree, std::size_t most, bool whenever_it_pays) {
  const std::vector<Tsid> parts = first_parts(tree);
  std::vector<Load> loads(tree.branches.size());
  for (const Tsid tsid : tree.order) loads[parts[tsid]] += tree[tsid].load;

  KindMerger merger(tree, whenever_it_pays);
  std::vector<std::vector<Part>> pools(tree.branches.size());
  for (auto tsid = tree.order.rbegin(); tsid != tree.order.rend(); ++tsid) {
    const Branch& branch = tree[*tsid];
    std::vector<Part> pool = std::move(pools[*tsid]);
    if (parts[*tsid] == *tsid) pool.push_back({*tsid, loads[*tsid]});
    if (branch.parent == kNoPath) {
      merger.reduce(pool, most);
      break;
    }
    if (branch.nodes > 1 || branch.alternates) {
      merger.reduce(pool,
                    branch.subtree_size > kLargeRecord * branch.nodes ? kKindsInLargeRecord : kKindsInRecord);
    } else if (pool.size() > kLargestPool) {
      merger.reduce(pool, most);
    }
    pools[branch.parent].insert(pools[branch.parent].end(), pool.begin(), pool.end());
  }

  std::vector<Kind> kinds(tree.branches.size());
  std::vector<Tsid> names;
  for (const Tsid tsid : tree.order) {
    const Tsid name = merger.name_of(parts[tsid]);
    const auto found = std::find(names.begin(), names.end(), name);
    kinds[tsid] = static_cast<Kind>(found - names.begin());
    if (found == names.end()) names.push_back(name);
  }
  return kinds;
}

}  // namespace fragcast::plan
