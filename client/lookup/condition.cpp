#include "client/lookup/condition.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "common/xpath/scalars.h"
#include "common/xpath/times.h"

namespace fragcast::lookup {
namespace {

using xpath::Axis;
using xpath::Comparison;
using xpath::Expr;
using xpath::Function;
using xpath::GroupSet;
using xpath::Op;
using xpath::Type;
using TestKind = ValueFilter::Test::Kind;
using Parts = std::pmr::vector<Condition>;

/// With more, a condition is about most of the document, and would take room from the query.
constexpr std::size_t kMostKeys = 128;

bool is_call(const Expr& expr, Function function) { return expr.op == Op::call && expr.function == function; }

/// The number() of an expression made of literals, arithmetic, number() and seconds().
std::optional<double> constant_number(const Expr& expr) {
  if (expr.op == Op::number) return expr.number;
  if (expr.op == Op::string) return xpath::to_number(expr.text);
  if (is_call(expr, Function::seconds) && expr.operands[0].op == Op::string)
    return xpath::seconds(expr.operands[0].text);
  const bool is_unary = expr.op == Op::negate || is_call(expr, Function::number);
  if (!is_unary && expr.op != Op::add && expr.op != Op::subtract && expr.op != Op::multiply)
    return std::nullopt;
  const std::optional<double> left = constant_number(expr.operands[0]);
  if (!left || is_unary) return left && expr.op == Op::negate ? -*left : left;
  const std::optional<double> right = constant_number(expr.operands[1]);
  if (!right) return std::nullopt;
  return expr.op == Op::add ? *left + *right : expr.op == Op::subtract ? *left - *right : *left * *right;
}

void add_comparison(ValueFilter& filter, TestKind kind, Comparison comparison, double number) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  double least = number;
  double greatest = number;
  if (comparison == Comparison::less || comparison == Comparison::less_equal) least = -kInfinity;
  if (comparison == Comparison::greater || comparison == Comparison::greater_equal) greatest = kInfinity;
  if (comparison == Comparison::less) greatest = std::nextafter(number, -kInfinity);
  if (comparison == Comparison::greater) least = std::nextafter(number, kInfinity);
  filter.add_range(kind, least, greatest);
}

/// Makes one atom of two that read the same records, where one filter can say what both do.
bool merge(Condition& into, const Condition& other, bool needs_both) {
  if (!into.atom || !other.atom || into.atom->join || other.atom->join || into.atom->keys != other.atom->keys)
    return false;
  if (needs_both) {
    return into.atom->is_one_record && other.atom->is_one_record &&
           into.atom->filter.narrow_to(other.atom->filter);
  }
  into.atom->filter.add_all(other.atom->filter);
  into.atom->is_one_record = into.atom->is_one_record && other.atom->is_one_record;
  return true;
}

void add_part(Parts& parts, Condition part, bool needs_all) {
  if (!part.atom && part.needs_all == needs_all) {
    for (Condition& inner : part.parts) add_part(parts, std::move(inner), needs_all);
  } else if (std::none_of(parts.begin(), parts.end(),
                          [&](Condition& each) { return merge(each, part, needs_all); })) {
    parts.push_back(std::move(part));
  }
}

std::optional<Condition> whole_of(Parts parts, bool needs_all) {
  if (parts.empty()) return std::nullopt;
  if (parts.size() == 1) return std::move(parts[0]);
  return Condition{std::nullopt, needs_all, std::move(parts)};
}

class Extractor {
 public:
  /// Where a relative path has led from the candidate.
  struct Trail {
    GroupSet paths;
    std::optional<std::size_t> levels;  ///< Below the candidate, if that is always the same.
  };

  Extractor(const GroupSet& candidates, const Scope& scope, const Locate& locate)
      : candidates_(candidates), scope_(scope), locate_(locate) {}

  /// Adds what must hold for the expression to be true.
  void require(const Expr& expr, const Trail& at, Parts& parts) const {
    if (expr.op == Op::all_of || is_call(expr, Function::boolean)) {
      for (const Expr& operand : expr.operands) require(operand, at, parts);
    } else if (expr.op == Op::any_of || expr.op == Op::unite) {
      require_one(expr.operands, at, parts);
    } else if (expr.type == Type::node_set) {
      const std::size_t before = parts.size();
      const std::optional<Trail> to = follow(expr, at, parts);
      if (to && parts.size() == before && to->levels != 0)
        add_atom({&expr, keys_for(*to, false), ValueFilter(scope_.memory)}, *to, parts);
    } else if (expr.op == Op::compare && expr.comparison != Comparison::not_equal) {
      require_comparison(expr, expr.operands[0], expr.comparison, expr.operands[1], at, parts);
      require_comparison(expr, expr.operands[1], xpath::mirrored(expr.comparison), expr.operands[0], at,
                         parts);
    } else if (is_call(expr, Function::starts_with)) {
      require_part(expr, TestKind::prefix, at, parts);
    } else if (is_call(expr, Function::ends_with)) {
      require_part(expr, TestKind::suffix, at, parts);
    } else if (is_call(expr, Function::contains)) {
      require_part(expr, TestKind::substring, at, parts);
    }
  }

  /// The keys for the presence of the nodes, or for their string values. An element's value is its one text
  /// child's, unless there is an irregular record or deeper text.
  [[nodiscard]] std::pmr::vector<Key> keys_for(const Trail& nodes, bool reads_values) const {
    std::pmr::vector<Key> keys(scope_.memory);
    const auto& groups = scope_.outline.groups;
    for (Tsid path = 0; path < groups.size() && keys.size() <= kMostKeys; ++path) {
      Key key{path, std::numeric_limits<std::uint16_t>::max(), Key::Use::value};
      const bool is_text = groups[path].type == NodeType::text;
      const bool has_value = is_text || is_attribute(groups[path].type);
      if (nodes.paths[path] && !(reads_values && has_children(groups[path].type))) {
        key.depth = candidate_depth(path, nodes.levels);
        if (!reads_values || !has_value) key.use = Key::Use::presence;
      }
      for (Tsid owner = groups[path].parent; reads_values && is_text && owner != kNoPath;
           owner = groups[owner].parent) {
        if (!nodes.paths[owner]) continue;
        key.depth = std::min(key.depth, candidate_depth(owner, nodes.levels));
        if (owner != groups[path].parent) key.use = Key::Use::presence;
      }
      if (key.depth != std::numeric_limits<std::uint16_t>::max()) keys.push_back(key);
    }
    return keys;
  }

  void add_atom(Atom atom, const Trail& nodes, Parts& parts) const {
    if (atom.keys.size() > kMostKeys) return;
    const auto& groups = scope_.outline.groups;
    const auto is_only_attribute = [&](const Key& key) {
      const auto is_beside = [&](const Key& other) {
        return groups[other.path].parent == groups[key.path].parent;
      };
      return is_attribute(groups[key.path].type) &&
             std::count_if(atom.keys.begin(), atom.keys.end(), is_beside) == 1;
    };
    atom.is_one_record = nodes.levels && *nodes.levels <= 1 &&
                         std::all_of(atom.keys.begin(), atom.keys.end(), is_only_attribute);
    add_part(parts, {std::move(atom), true, Parts(scope_.memory)}, true);
  }

 private:
  void require_one(std::span<const Expr> alternatives, const Trail& at, Parts& parts) const {
    Parts either(scope_.memory);
    for (const Expr& alternative : alternatives) {
      Parts all(scope_.memory);
      require(alternative, at, all);
      if (all.empty()) return;
      add_part(either, *whole_of(std::move(all), true), false);
    }
    add_part(parts, *whole_of(std::move(either), false), true);
  }

  /// Where a path that stays within the candidate leads. Adds what must hold for it to select anything.
  std::optional<Trail> follow(const Expr& expr, const Trail& at, Parts& parts) const {
    if (expr.op == Op::context) return Trail{scope_.sets.copy(at.paths), at.levels};
    if (expr.op != Op::path && expr.op != Op::filter) return std::nullopt;
    std::optional<Trail> to = follow(expr.operands[0], at, parts);
    if (!to) return std::nullopt;
    for (const Expr& predicate : expr.predicates) require(predicate, *to, parts);
    for (const xpath::Step& step : expr.steps) {
      if (!is_downward(step.axis)) return std::nullopt;
      to->paths = scope_.follow(step, to->paths);
      if (step.axis == Axis::descendant || step.axis == Axis::descendant_or_self) to->levels.reset();
      if (step.axis != Axis::self && to->levels) ++*to->levels;
      for (const Expr& predicate : step.predicates) require(predicate, *to, parts);
    }
    return to;
  }

  /// `side` is a path, alone or in a conversion; `other` is a constant or the other side of a join.
  void require_comparison(const Expr& source, const Expr& side, Comparison comparison, const Expr& other,
                          const Trail& at, Parts& parts) const {
    if (!other.is_context_free()) return;
    const bool is_time = is_call(side, Function::seconds);
    const bool is_number = is_time || is_call(side, Function::number);
    const Expr& nodes = is_number || is_call(side, Function::string) ? side.operands[0] : side;
    ValueFilter filter(scope_.memory);
    if (other.type == Type::node_set) {
      if (&nodes == &side && comparison == Comparison::equal) require_join(source, side, other, at, parts);
      return;
    }
    if (other.op == Op::string && comparison == Comparison::equal && !is_number) {
      filter.add_text(TestKind::equal, other.text);
    } else if (const std::optional<double> number = constant_number(other); number && !std::isnan(*number)) {
      add_comparison(filter, is_time ? TestKind::seconds : TestKind::number, comparison, *number);
    } else {
      return;
    }
    require_value(source, nodes, std::move(filter), &nodes != &side, at, parts);
  }

  void require_part(const Expr& call, TestKind kind, const Trail& at, Parts& parts) const {
    if (call.operands[1].op != Op::string) return;
    ValueFilter filter(scope_.memory);
    filter.add_text(kind, call.operands[1].text);
    require_value(call, call.operands[0], std::move(filter), true, at, parts);
  }

  /// The empty string is the value of an element without text, and what no nodes are converted to.
  void require_value(const Expr& source, const Expr& nodes, ValueFilter filter, bool is_converted,
                     const Trail& at, Parts& parts) const {
    const bool passes_empty = filter.passes("");
    if (passes_empty && is_converted) return;
    const std::optional<Trail> to = follow(nodes, at, parts);
    if (to && !(passes_empty && has_containers(to->paths)))
      add_atom({&source, keys_for(*to, true), std::move(filter)}, *to, parts);
  }

  void require_join(const Expr& source, const Expr& nodes, const Expr& other, const Trail& at,
                    Parts& parts) const {
    const std::optional<Trail> to = follow(nodes, at, parts);
    if (!to) return;
    Place place = locate_(other);
    if (place.paths[0]) return;
    const Trail values{std::move(place.paths), 0};
    JoinSide side{keys_for(values, true), place.region, has_containers(to->paths)};
    for (const Key& key : keys_for(values, false)) {
      if (scope_.outline.groups[key.path].type == NodeType::element) side.keys.push_back(key);
    }
    if (side.keys.size() > kMostKeys) return;
    std::sort(side.keys.begin(), side.keys.end(), [](const Key& a, const Key& b) { return a.path < b.path; });
    add_atom({&source, keys_for(*to, true), ValueFilter(scope_.memory), std::move(side)}, *to, parts);
  }

  [[nodiscard]] bool has_containers(const GroupSet& paths) const {
    for (Tsid path = 0; path < scope_.sets.count(); ++path) {
      if (paths[path] && has_children(scope_.outline.groups[path].type)) return true;
    }
    return false;
  }

  /// Where the candidate of a node is not a fixed number of levels up, the outermost stands for all.
  [[nodiscard]] std::uint16_t candidate_depth(Tsid path, std::optional<std::size_t> levels) const {
    const std::size_t own = scope_.depth(path);
    if (levels) return static_cast<std::uint16_t>(own - *levels);
    std::size_t outermost = own;
    for (std::size_t depth = own; path != kNoPath; path = scope_.outline.groups[path].parent, --depth) {
      if (candidates_[path]) outermost = depth;
    }
    return static_cast<std::uint16_t>(outermost);
  }

  const GroupSet& candidates_;
  const Scope& scope_;
  const Locate& locate_;
};

}  // namespace

std::size_t Scope::depth(Tsid path) const {
  std::size_t levels = 0;
  for (; path != kNoPath; path = outline.groups[path].parent) ++levels;
  return levels;
}

std::optional<Condition> condition_of(std::span<const Expr> predicates, const GroupSet& paths,
                                      const Scope& scope, const Locate& locate) {
  const Extractor extractor(paths, scope, locate);
  const Extractor::Trail start{scope.sets.copy(paths), 0};
  Parts parts(scope.memory);
  for (const Expr& predicate : predicates) extractor.require(predicate, start, parts);
  return whole_of(std::move(parts), true);
}

std::optional<Condition> condition_of_ids(const Expr& call, const Scope& scope) {
  if (call.operands[0].op != Op::string) return std::nullopt;
  ValueFilter filter(scope.memory);
  constexpr std::string_view kSpace = " \t\r\n";
  const std::string_view ids = call.operands[0].text;
  for (std::size_t at = ids.find_first_not_of(kSpace); at != std::string_view::npos;) {
    const std::size_t end = ids.find_first_of(kSpace, at);
    filter.add_text(TestKind::equal, ids.substr(at, end - at));
    at = ids.find_first_not_of(kSpace, end);
  }
  const Extractor::Trail attributes{scope.sets.of_type(scope.sets.all(), NodeType::id_attribute), 1};
  const Locate nowhere;
  const Extractor extractor(attributes.paths, scope, nowhere);
  Parts parts(scope.memory);
  extractor.add_atom({&call, extractor.keys_for(attributes, true), std::move(filter)}, attributes, parts);
  return whole_of(std::move(parts), true);
}

}  // namespace fragcast::lookup
