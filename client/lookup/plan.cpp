#include "client/lookup/plan.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "common/xpath/analysis.h"

namespace fragcast::lookup {
namespace {

using xpath::Axis;
using xpath::Expr;
using xpath::Function;
using xpath::GroupSet;
using xpath::GroupSets;
using xpath::Op;
using xpath::Type;

constexpr std::size_t kMostRegions = std::numeric_limits<RegionSet>::digits;
/// Merely having a node is worth looking up if at most one candidate in so many can.
constexpr float kRare = 64;
/// The root element's subtree is the document, as near as matters.
constexpr std::size_t kRootDepth = 2;

/// Evaluates one query over paths and regions in place of nodes, and notes where each path is read.
class Planner {
 public:
  Planner(const Catalog& catalog, const Scope& scope, Plan& plan)
      : catalog_(catalog), scope_(scope), sets_(scope.sets), plan_(plan), located_(scope.memory) {}

  void run(const Expr& root) {
    const Place document{sets_.only(0)};
    if (root.type != Type::node_set) return scalar(root, document);
    const bool has_parts = root.op == Op::exclude || root.op == Op::row;
    const Place results = select(has_parts ? root.operands[0] : root, document, true);
    read(results, root.op != Op::row);
    read_inherited(results.paths, sets_.of_type(sets_.all(), NodeType::declaration));
    for (std::size_t part = 1; has_parts && part < root.operands.size(); ++part)
      use(root.operands[part], results, true);
  }

 private:
  void mark(const GroupSet& paths, Region region) {
    paths.for_each([&](std::size_t path) { plan_.readers[path] |= region_bit(region); });
  }
  void read(const Place& place, bool with_content) {
    mark(place.paths, place.region);
    if (with_content) mark(sets_.below(place.paths), place.region);
  }
  /// Those of `wanted` that stand in the start tags of the nodes' ancestors.
  void read_inherited(const GroupSet& paths, GroupSet wanted) {
    wanted.keep(sets_.under(sets_.along(Axis::ancestor, paths)));
    mark(wanted, kEverywhere);
  }

  void use(const Expr& expr, const Place& at, bool with_content) {
    if (expr.type != Type::node_set) return scalar(expr, at);
    read(expr.is_context_free() ? locate(expr) : select(expr, at, false), with_content);
  }

  void scalar(const Expr& expr, const Place& at) {
    if (expr.op == Op::call && expr.function == Function::lang) {
      GroupSet languages = sets_.passing(sets_.all(), scope_.symbols, xpath::Symbols::kLanguageTest);
      mark(languages, at.region);
      read_inherited(at.paths, std::move(languages));
    }
    const bool ignores_content =
        expr.op == Op::all_of || expr.op == Op::any_of ||
        (expr.op == Op::call && (expr.function == Function::count || expr.function == Function::boolean ||
                                 expr.function == Function::logical_not));
    for (const Expr& operand : expr.operands) use(operand, at, !ignores_content);
  }

  /// An absolute path has one place, however often it is asked for.
  Place locate(const Expr& expr) {
    auto known =
        std::find_if(located_.begin(), located_.end(), [&](const auto& each) { return each.first == &expr; });
    if (known == located_.end()) {
      Place place = select(expr, {sets_.only(0)}, true);
      known = located_.emplace(located_.end(), &expr, std::move(place));
    }
    return {sets_.copy(known->second.paths), known->second.region};
  }

  /// Relative paths within a predicate are part of its condition, and get no regions of their own.
  Place select(const Expr& expr, const Place& at, bool may_narrow) {
    switch (expr.op) {
      case Op::context:
        return {sets_.copy(at.paths), at.region};
      case Op::root:
        return {sets_.only(0)};
      case Op::unite:
        return select_all(expr.operands, at, may_narrow);
      case Op::path:
      case Op::filter: {
        Place place = select(expr.operands[0], at, may_narrow);
        apply(expr.predicates, place, may_narrow);
        for (const xpath::Step& step : expr.steps) {
          follow(step, place);
          apply(step.predicates, place, may_narrow);
        }
        return place;
      }
      default:
        return select_by_id(expr, at);
    }
  }

  Place select_all(std::span<const Expr> branches, const Place& at, bool may_narrow) {
    Place all = select(branches[0], at, may_narrow);
    for (const Expr& branch : branches.subspan(1)) {
      const Place place = select(branch, at, may_narrow);
      all.paths.add(place.paths);
      if (place.region == all.region) continue;
      const bool is_limited = place.region != kEverywhere && all.region != kEverywhere;
      all.region = is_limited ? derive({.from = all.region, .also = place.region}, kEverywhere) : kEverywhere;
    }
    return all;
  }

  Place select_by_id(const Expr& call, const Place& at) {
    use(call.operands[0], at, true);
    const GroupSet ids = sets_.of_type(sets_.all(), NodeType::id_attribute);
    Place place{sets_.along(Axis::parent, ids)};
    if (std::optional<Condition> condition = condition_of_ids(call, scope_))
      place.region = derive({.condition = std::move(condition)}, kEverywhere);
    mark(ids, place.region);
    return place;
  }

  void follow(const xpath::Step& step, Place& place) {
    if (!is_downward(step.axis)) {
      mark(place.paths, place.region);
      const bool is_sideways = step.axis == Axis::following_sibling || step.axis == Axis::preceding_sibling;
      if (is_upward(step.axis)) {
        place.region = lift(place.region, scope_.follow(step, place.paths));
      } else {
        place.region = is_sideways ? lift(place.region, sets_.along(Axis::parent, place.paths)) : kEverywhere;
      }
    }
    place.paths = scope_.follow(step, place.paths);
  }

  /// A region that holds the subtrees of those ancestors of its nodes that are at the paths.
  Region lift(Region region, const GroupSet& paths) {
    std::size_t depth = kMaxLabelDepth;
    for (Tsid path = 0; path < sets_.count(); ++path) {
      if (paths[path]) depth = std::min(depth, scope_.depth(path));
    }
    if (region == kEverywhere || depth <= kRootDepth) return kEverywhere;
    return derive({.from = region, .depth = depth}, kEverywhere);
  }

  /// A positional predicate counts every node that has come so far, so it parts the others into runs. Each
  /// run narrows the place for itself and for all that follows.
  void apply(std::span<const Expr> predicates, Place& place, bool may_narrow) {
    for (auto begin = predicates.begin(); begin != predicates.end();) {
      auto end = std::find_if(begin, predicates.end(), [](const Expr& each) { return each.is_positional(); });
      if (end == begin) {
        ++end;
      } else if (may_narrow) {
        narrow({begin, end}, place);
      }
      mark(place.paths, place.region);
      for (; begin != end; ++begin) use(*begin, place, false);
    }
  }

  void narrow(std::span<const Expr> predicates, Place& place) {
    std::optional<Condition> condition =
        condition_of(predicates, place.paths, scope_, [this](const Expr& expr) { return locate(expr); });
    float candidates = 0;
    for (Tsid path = 0; path < sets_.count(); ++path) candidates += place.paths[path] ? nodes_at(path) : 0;
    if (condition && prune(*condition, candidates))
      place.region = derive({.from = place.region, .condition = std::move(condition)}, place.region);
  }

  /// Takes out the parts that most candidates are known to meet. Returns whether anything is left.
  bool prune(Condition& condition, float candidates) const {
    if (condition.atom) {
      float present = 0;
      for (const Key& key : condition.atom->keys) {
        if (key.use == Key::Use::value) return true;
        present += nodes_at(key.path);
      }
      return present * kRare <= candidates;
    }
    const std::size_t count = condition.parts.size();
    for (auto part = condition.parts.begin(); part != condition.parts.end();)
      part = prune(*part, candidates) ? std::next(part) : condition.parts.erase(part);
    return condition.needs_all ? !condition.parts.empty() : condition.parts.size() == count;
  }

  [[nodiscard]] float nodes_at(Tsid path) const { return catalog_.sizes(path).nodes; }

  Region derive(Plan::Derivation derivation, Region otherwise) {
    if (plan_.regions.size() == kMostRegions) return otherwise;
    plan_.regions.push_back(std::move(derivation));
    return static_cast<Region>(plan_.regions.size() - 1);
  }

  const Catalog& catalog_;
  const Scope& scope_;
  const GroupSets& sets_;
  Plan& plan_;
  std::pmr::vector<std::pair<const Expr*, Place>> located_;
};

}  // namespace

bool selects_by_value(std::span<const xpath::Query> queries) {
  bool selects = false;
  for (const xpath::Query& query : queries) {
    xpath::for_each_expr(query.root, [&](const Expr& expr) {
      const bool is_search = expr.function == Function::starts_with || expr.function == Function::ends_with ||
                             expr.function == Function::contains || expr.function == Function::id;
      selects = selects || (expr.op == Op::compare && expr.uses_node) || (expr.op == Op::call && is_search);
    });
  }
  return selects;
}

Plan make_plan(std::span<const xpath::Query> queries, const Catalog& catalog,
               std::span<const std::uint8_t> roles, std::pmr::memory_resource* memory) {
  Plan plan(memory);
  plan.regions.emplace_back();
  plan.readers.resize(catalog.groups());
  const GroupSets sets(catalog.outline(), false, memory);
  for (std::size_t query = 0; query < queries.size() && !catalog.symbols().has_namespace_axis(); ++query) {
    const Scope scope{catalog.outline(), catalog.symbols(), sets, catalog.symbols().first_test(query),
                      memory};
    Planner(catalog, scope, plan).run(queries[query].root);
  }
  constexpr RegionSet kAll = region_bit(kEverywhere);
  for (std::size_t path = 0; path < plan.readers.size(); ++path) {
    RegionSet& readers = plan.readers[path];
    // The engine may want a path for reasons of its own, as it does the documents' names.
    if (path == 0 || readers == 0 || (readers & kAll) != 0) readers = kAll;
    if ((roles[path] & xpath::Role::needed) == 0) readers = 0;
  }
  return plan;
}

}  // namespace fragcast::lookup
