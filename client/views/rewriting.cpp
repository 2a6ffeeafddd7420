#include "client/views/rewriting.h"

#include <algorithm>
#include <span>
#include <utility>

#include "client/views/condition.h"
#include "common/xpath/parser.h"

namespace fragcast::views {
namespace {

using xpath::Axis;
using xpath::Expr;
using xpath::Op;
using xpath::Step;
using Steps = std::span<const Step>;
using Exprs = std::span<const Expr>;

constexpr std::size_t kMostSteps = 64;
constexpr std::size_t kMostExpressions = 512;

bool is_positional(const Expr& predicate) { return predicate.is_positional(); }
bool has_predicates(const Step& step) { return !step.predicates.empty(); }
/// Nodes that such steps pass through are ancestors, which a view has too.
bool goes_down(const Step& step) { return xpath::is_downward(step.axis) && step.axis != Axis::namespaces; }

// A view has whole subtrees under bare ancestors. These take the least depth of the context below the root of
// such a subtree, and give that of what is selected; nothing if something outside may be read.
using Depth = std::optional<std::size_t>;

Depth depth_of(const Expr& expr, std::size_t depth);

bool stay_within(Exprs list, std::size_t depth) {
  return std::all_of(list.begin(), list.end(),
                     [&](const Expr& each) { return depth_of(each, depth).has_value(); });
}

Depth depth_after(Steps steps, std::size_t depth) {
  for (const Step& step : steps) {
    const bool goes_sideways = step.axis == Axis::following_sibling || step.axis == Axis::preceding_sibling;
    if (!goes_down(step) && (depth == 0 || (!goes_sideways && step.axis != Axis::parent))) return {};
    if (step.axis == Axis::parent) --depth;
    if (step.axis == Axis::child || step.axis == Axis::attribute || step.axis == Axis::descendant) ++depth;
    if (!stay_within(step.predicates, depth)) return {};
  }
  return depth;
}

Depth depth_of(const Expr& expr, std::size_t depth) {
  if (expr.uses_document || (expr.op == Op::call && expr.function == xpath::Function::lang)) return {};
  std::size_t least = expr.operands.empty() ? depth : SIZE_MAX;
  for (const Expr& operand : expr.operands) {
    const Depth reached = depth_of(operand, depth);
    if (!reached) return {};
    least = std::min(least, *reached);
  }
  return stay_within(expr.predicates, least) ? depth_after(expr.steps, least) : Depth();
}

/// Whether the path is the same if, of the nodes that its first steps lead to, it takes only the view's
/// results, and then drops the predicates so far, the first `dropped` of the last step included.
bool may_enter_at(Steps steps, std::size_t count, std::size_t dropped, const Expr& view) {
  const Steps prefix = steps.first(count);
  const Step& last = prefix.back();
  const Exprs kept = Exprs(last.predicates).subspan(dropped);
  if (!stay_within(kept, 0) || !depth_after(steps.subspan(count), 0)) return false;

  // Nothing is lost. Positions are counted among all candidates, so all of those must be in the view.
  const auto counted = std::find_if(kept.begin(), kept.end(), is_positional);
  const Condition in_view = reaching(view, selected());
  const Condition rest = counted == kept.end() ? along(steps.subspan(count), {}) : Condition();
  const std::size_t known = dropped + static_cast<std::size_t>(counted - kept.begin());
  if (!implies(along(prefix, both(selected(), rest), known), in_view)) return false;

  // Nothing is gained: being a result of the view implies all that is dropped.
  if (dropped == 0 && std::none_of(prefix.begin(), prefix.end() - 1, has_predicates)) return true;
  if (counted != kept.end() && last.axis != Axis::child && last.axis != Axis::attribute) return false;
  return is_location_path(view) && implies(in_view, along(prefix, selected(), dropped));
}

/// Returns false if it cannot be done.
bool enter_view(std::vector<Step>& steps, const Expr& view) {
  for (std::size_t count = 1; count <= steps.size() && goes_down(steps[count - 1]); ++count) {
    Step& last = steps[count - 1];
    for (std::size_t dropped = last.predicates.size() + 1; dropped-- > 0;) {
      if (!may_enter_at(steps, count, dropped, view)) continue;
      for (std::size_t i = 0; i + 1 < count; ++i) steps[i].predicates.clear();
      last.predicates.erase(last.predicates.begin(),
                            last.predicates.begin() + static_cast<std::ptrdiff_t>(dropped));
      last.test.is_saved = true;
      return true;
    }
  }
  return false;
}

/// The view's results, whatever defined them.
Expr all_saved() {
  Expr both = xpath::parse("/descendant-or-self::node() | //@*").root;
  for (Expr& path : both.operands) path.steps.back().test.is_saved = true;
  return both;
}

/// For a path that begins with the view's very definition.
bool replace_definition(Expr& path, const Expr& view) {
  if (path.op != Op::path) return false;
  const std::size_t count = view.steps.size();
  if (view.op != Op::path || count >= path.steps.size() || !depth_after(Steps(path.steps).subspan(count), 0))
    return false;
  Expr start = path;
  start.steps.resize(count);
  if (key_of(start) != key_of(view)) return false;
  path.operands[0] = all_saved();
  path.steps.erase(path.steps.begin(), path.steps.begin() + static_cast<std::ptrdiff_t>(count));
  return true;
}

/// Rewrites an expression whose context is the root. All nodes that it then selects are whole in the view.
bool rewrite(Expr& expr, const Expr& view, bool may_prove) {
  if (may_prove && is_location_path(expr) && enter_view(expr.steps, view)) return true;
  if (key_of(expr) == key_of(view)) {
    expr = all_saved();
    return true;
  }
  if (replace_definition(expr, view)) return true;
  if (expr.op == Op::root || expr.op == Op::context) return false;
  if (expr.op == Op::call && (expr.function == xpath::Function::id || expr.function == xpath::Function::lang))
    return false;
  // What follows the first operand of these is read from each result.
  if (expr.op == Op::exclude || expr.op == Op::row)
    return stay_within(Exprs(expr.operands).subspan(1), 0) && rewrite(expr.operands[0], view, may_prove);
  return stay_within(expr.predicates, 0) && depth_after(expr.steps, 0) &&
         std::all_of(expr.operands.begin(), expr.operands.end(),
                     [&](Expr& each) { return rewrite(each, view, may_prove); });
}

/// How many steps two location paths have in common, if the longer just goes on from the shorter.
std::size_t shared_steps(const Expr& query, const Expr& view) {
  if (!is_location_path(query) || !is_location_path(view)) return 0;
  if (std::max(query.steps.size(), view.steps.size()) > kMostSteps) return 0;
  const std::size_t count = std::min(query.steps.size(), view.steps.size());
  const auto is_same = [](const Step& a, const Step& b) {
    return goes_down(a) && a.axis == b.axis && a.test.kind == b.test.kind && a.test.uri == b.test.uri &&
           a.test.local == b.test.local;
  };
  return std::ranges::equal(Steps(query.steps).first(count), Steps(view.steps).first(count), is_same) ? count
                                                                                                      : 0;
}

std::string joined(Steps steps) {
  std::string text;
  for (const Step& step : steps) text += (text.empty() ? "" : "/") + xpath::to_string(step);
  return text;
}

/// The query's results that are in no result of the view, where one `not()` can say that.
std::optional<std::string> complement(const Expr& query, const Expr& view) {
  const std::size_t count = view.steps.size();
  const auto is_child = [](const Step& step) {
    return step.axis == Axis::child || step.axis == Axis::attribute;
  };
  if (shared_steps(query, view) != count || count == 0 || !std::ranges::all_of(view.steps, is_child) ||
      !std::ranges::all_of(query.steps, goes_down) ||
      std::ranges::count_if(view.steps, has_predicates) != 1) {
    return std::nullopt;
  }
  const auto conditioned = std::ranges::find_if(view.steps, has_predicates);
  if (xpath::is_positional(*conditioned)) return std::nullopt;
  const auto with_operands = [](Op op, std::vector<Expr> operands) {
    return Expr{.op = op,
                .type = xpath::Type::boolean,
                .function = xpath::Function::logical_not,
                .operands = std::move(operands)};
  };
  const std::vector<Expr>& conditions = conditioned->predicates;
  Expr rest = query;
  rest.steps[static_cast<std::size_t>(conditioned - view.steps.begin())].predicates.push_back(with_operands(
      Op::call, {conditions.size() == 1 ? conditions[0] : with_operands(Op::all_of, conditions)}));
  return xpath::to_string(rest);
}

std::string remainder(const Expr& query, const Expr& view) {
  const std::string whole = xpath::to_string(query);
  if (std::optional<std::string> text = complement(query, view)) return std::move(*text);
  const std::size_t shared = shared_steps(query, view);
  const bool is_fixed_depth =
      std::ranges::all_of(query.steps, [](const Step& step) { return step.axis == Axis::child; });
  if (shared > 0 && shared < view.steps.size() && is_fixed_depth &&
      implies(reaching(query, selected()), along(Steps(view.steps).first(shared), selected()))) {
    return whole + " ^ " + joined(Steps(view.steps).subspan(shared));
  }
  Expr absolute = view;
  if (is_location_path(absolute)) absolute.operands[0].op = Op::root;
  const std::string without = " ^ " + xpath::to_string(absolute);
  return query.type == xpath::Type::node_set ? whole + without
                                             : "/" + without + ", as far as " + whole + " reads it";
}

}  // namespace

std::optional<xpath::Query> rewrite_onto(const xpath::Query& query, const xpath::Query& view) {
  xpath::Query rewritten = query;
  if (!rewrite(rewritten.root, view.root, is_modest(query) && is_modest(view))) return std::nullopt;
  xpath::assign_ids(rewritten);
  return rewritten;
}

bool is_comparable(const Expr& query, const Expr& view) {
  if (query.op == Op::row) return is_comparable(query.operands[0], view);
  if (!is_location_path(query)) {
    return std::ranges::any_of(query.operands, [&](const Expr& each) { return is_comparable(each, view); });
  }
  if (shared_steps(query, view) == 0) return false;
  // Paths count as conditions too, but only as far as both go: `book[a]` does not promise a title.
  const auto is_narrower = [](const Expr& narrow, const Expr& wide) {
    Steps steps = wide.steps;
    while (steps.size() > narrow.steps.size() && steps.back().predicates.empty())
      steps = steps.first(steps.size() - 1);
    return implies(reaching(narrow, {}), along(steps, {}));
  };
  return is_narrower(query, view) || is_narrower(view, query);
}

bool holds_results(const Expr& query, const Expr& view) {
  const auto is_simple = [](const Step& step) { return goes_down(step) && !xpath::is_positional(step); };
  if (!is_location_path(query) || !std::ranges::all_of(query.steps, is_simple)) return false;
  const Steps steps = query.steps;
  for (std::size_t count = 1; count <= steps.size(); ++count) {
    const Condition reached = along(steps.first(count), both(selected(), along(steps.subspan(count), {})));
    if (implies(reached, reaching(view, selected()))) return true;
  }
  return false;
}

Split split(const Expr& query, const Expr& view) {
  if (query.op == Op::row) return split(query.operands[0], view);
  Expr saved = all_saved();
  if (is_location_path(view) && std::ranges::all_of(view.steps, goes_down)) {
    const std::size_t shared = shared_steps(query, view);
    const bool goes_on = shared == view.steps.size() && depth_after(Steps(query.steps).subspan(shared), 0) &&
                         std::ranges::all_of(query.steps, goes_down);
    saved = view;
    for (Step& step : saved.steps) step.predicates.clear();
    saved.steps.back().test.is_saved = true;
    if (goes_on)
      saved.steps.insert(saved.steps.end(), query.steps.begin() + static_cast<std::ptrdiff_t>(shared),
                         query.steps.end());
  }
  return {xpath::to_string(saved), remainder(query, view)};
}

bool is_modest(const xpath::Query& query) {
  return query.steps <= kMostSteps && query.expressions <= kMostExpressions;
}

}  // namespace fragcast::views
