#include "fragmenter/index/list_choice.h"

#include <algorithm>
#include <map>
#include <set>
#include <tuple>
#include <utility>

namespace fragcast::indexes {
namespace {

using xpath::Axis;
using xpath::Expr;
using xpath::Step;

/// The distinct parent-child paths, such as item/name, as a trie of names.
class PathTrie {
 public:
  struct Node {
    std::uint32_t length = 0;
    double support = 0;
    bool is_indexed = false;
    std::vector<Tsid> ends;  ///< The tsids that end in this path.
  };

  explicit PathTrie(const TagStructure& structure) : structure_(structure), by_tsid_(structure.size()) {}

  /// The path of the tsid's last `length` names.
  std::size_t node_for(Tsid tsid, std::size_t length) {
    while (by_tsid_[tsid].size() < length) {
      const Path& path = structure_[tsid];
      const auto shorter = static_cast<std::uint32_t>(by_tsid_[tsid].size());
      const Key key{shorter == 0 ? SIZE_MAX : node_for(path.parent, shorter),
                    is_attribute(path.type) ? NodeType::attribute : path.type, path.name.qualified,
                    path.name.uri, path.name.synonyms};
      const auto [entry, is_new] = children_.try_emplace(key, nodes_.size());
      if (is_new) nodes_.push_back({shorter + 1});
      nodes_[entry->second].ends.push_back(tsid);
      by_tsid_[tsid].push_back(entry->second);
    }
    return by_tsid_[tsid][length - 1];
  }

  [[nodiscard]] const std::vector<std::size_t>& nodes_of(Tsid tsid) const { return by_tsid_[tsid]; }
  std::vector<Node>& nodes() { return nodes_; }

 private:
  using Key = std::tuple<std::size_t, NodeType, std::string_view, std::string_view, std::string_view>;

  const TagStructure& structure_;
  std::map<Key, std::size_t> children_;
  std::vector<Node> nodes_;
  std::vector<std::vector<std::size_t>> by_tsid_;
};

/// Steps of a query, each selecting children or attributes of the one before.
using Chain = std::vector<const Step*>;

/// Calls `visit` with the chain that ends at each step. A predicate's path goes on from its step.
template <typename Visit>
void for_each_chain(const Expr& expr, const Chain& context, const Visit& visit) {
  for (const Expr& operand : expr.operands) for_each_chain(operand, context, visit);
  for (const Expr& predicate : expr.predicates) for_each_chain(predicate, {}, visit);
  if (expr.op != xpath::Op::path) return;
  Chain chain = expr.operands[0].op == xpath::Op::context ? context : Chain{};
  for (const Step& step : expr.steps) {
    if (step.axis != Axis::child && step.axis != Axis::attribute) chain.clear();
    if (step.axis == Axis::descendant_or_self && step.test.kind == xpath::NodeTest::Kind::node) continue;
    if (chain.size() == ListMap::kMostLength) chain.erase(chain.begin());
    chain.push_back(&step);
    visit(chain);
    for (const Expr& predicate : step.predicates) for_each_chain(predicate, chain, visit);
  }
}

/// Gives each path the share of the workload, by weight, that has it as a part.
void count_support(const TagStructure& structure, const Workload& workload, PathTrie& trie) {
  double total = 0;
  for (const WorkloadEntry& entry : workload) total += entry.weight;
  for (const WorkloadEntry& entry : workload) {
    const xpath::Query query = entry.parse();
    std::set<std::size_t> used;
    for_each_chain(query.root, {}, [&](const Chain& chain) {
      for (Tsid tsid = 1; tsid < structure.size(); ++tsid) {
        Tsid at = tsid;
        for (std::size_t length = 1; length <= chain.size() && at != TagStructure::kDocument; ++length) {
          if (!xpath::matches(*chain[chain.size() - length], structure[at].type, structure[at].name)) break;
          used.insert(trie.node_for(tsid, length));
          at = structure[at].parent;
        }
      }
    });
    for (const std::size_t node : used) trie.nodes()[node].support += total > 0 ? entry.weight / total : 0;
  }
}

/// Deletes the rare paths, and inserts at most as many longer ones, the most frequent first.
void adapt(std::vector<PathTrie::Node>& nodes, double min_support) {
  constexpr double kRounding = 1e-9;  // of summed shares
  std::size_t deleted = 0;
  std::vector<PathTrie::Node*> longer;
  for (PathTrie::Node& node : nodes) {
    const bool is_frequent = node.support >= min_support * (1 - kRounding);
    if (!node.is_indexed) {
      if (is_frequent) longer.push_back(&node);
    } else if (node.length > 1 && !is_frequent) {
      node.is_indexed = false;
      ++deleted;
    }
  }
  // A prefix is no rarer than its path, so it gets in first.
  std::stable_sort(longer.begin(), longer.end(), [](const PathTrie::Node* a, const PathTrie::Node* b) {
    return std::pair(-a->support, a->length) < std::pair(-b->support, b->length);
  });
  longer.resize(std::min(longer.size(), deleted));
  for (PathTrie::Node* node : longer) node->is_indexed = true;
}

}  // namespace

ListMap choose_lists(const TagStructure& structure, const Workload& workload, const IndexOptions& options) {
  PathTrie trie(structure);
  for (Tsid tsid = 0; tsid < structure.size(); ++tsid) {
    trie.node_for(tsid, std::clamp<std::size_t>(structure.depth(tsid) - 1, 1, options.levels));
  }
  for (PathTrie::Node& node : trie.nodes()) node.is_indexed = true;
  if (options.min_support > 0) {
    count_support(structure, workload, trie);
    adapt(trie.nodes(), options.min_support);
  }

  // The tables come first, so a table's number is its tsid.
  ListMap list_map;
  list_map.lists.resize(structure.size());
  std::vector<ListId> lists(trie.nodes().size(), kNoList);
  for (Tsid tsid = 0; tsid < structure.size(); ++tsid) {
    list_map.links.push_back({ListMap::kWholePath, tsid});
    // Among the paths that one tsid ends in, the longer select fewer nodes, so the count tells them apart.
    std::size_t last_ends = 0;
    for (const std::size_t number : trie.nodes_of(tsid)) {
      const PathTrie::Node& node = trie.nodes()[number];
      if (!node.is_indexed) continue;
      if (node.ends.size() == 1) {
        lists[number] = tsid;
      } else if (node.ends.size() == last_ends) {
        lists[number] = list_map.links.back().list;
      } else if (lists[number] == kNoList) {
        lists[number] = static_cast<ListId>(list_map.lists.size());
        list_map.lists.emplace_back();
      }
      last_ends = node.ends.size();
      list_map.links.push_back({node.length, lists[number]});
    }
    list_map.first_links.push_back(list_map.links.size());
  }
  return list_map;
}

}  // namespace fragcast::indexes
