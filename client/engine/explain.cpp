#include "client/engine/explain.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "client/engine/sizing.h"
#include "common/text.h"

namespace fragcast {
namespace {

using xpath::Expr;
using xpath::Op;
using xpath::Reduction;
using xpath::Role;

std::string count_of(std::size_t count, const char* thing) {
  return std::to_string(count) + ' ' + thing + (count == 1 ? "" : "s");
}

std::size_t groups_with(const xpath::Analysis& analysis, unsigned role) {
  return static_cast<std::size_t>(std::count_if(analysis.roles.begin(), analysis.roles.end(),
                                                [&](unsigned each) { return (each & role) != 0; }));
}

bool is_twig(const Expr& root) {
  bool is_plain = true;
  xpath::for_each_expr(root, [&](const Expr& expr) {
    for (const xpath::Step& step : expr.steps)
      is_plain = is_plain && is_downward(step.axis) && !is_positional(step);
    const bool is_total =
        &expr == &root && (expr.function == xpath::Function::count || expr.function == xpath::Function::sum);
    const bool is_test =
        expr.function == xpath::Function::logical_not || expr.function == xpath::Function::boolean;
    if (expr.op == Op::filter || (expr.op == Op::call && !expr.is_constant() && !is_total && !is_test))
      is_plain = false;
  });
  return is_plain;
}

std::string kind_of(const Expr& root, const Catalog& catalog, const xpath::Analysis& analysis) {
  const unsigned holding = holding_roles(analysis);
  if (groups_with(analysis, holding) == 0) {
    return is_twig(root) ? "twig: runs under any cap"
                         : "scoped: runs under any cap, since no scope must be held whole";
  }
  bool is_wide = (analysis.roles[0] & Role::atomic) != 0;
  for (std::size_t group = 1; group < catalog.groups(); ++group) {
    const xpath::Outline::Group& each = catalog.outline().groups[group];
    const bool is_root =
        each.parent == 0 && each.type == NodeType::element && group != catalog.outline().rest;
    is_wide = is_wide || (is_root && (analysis.roles[group] & Role::atomic) != 0);
  }
  const double bytes = heaviest(catalog, analysis.roles, holding, std::pmr::get_default_resource());
  return (is_wide ? "document-wide: holds all the nodes that it touches, at most "
                  : "scoped: holds the touched nodes of one scope, at most ") +
         format_size(static_cast<std::uint64_t>(bytes));
}

void list_operators(const Expr& expr, const std::string& indent, std::string& out) {
  const auto line = [&](const char* name, const std::string& what) { out += indent + name + what + '\n'; };
  const auto list_predicates = [&](const std::vector<Expr>& predicates) {
    for (const Expr& each : predicates)
      line(each.is_positional() ? "count   [" : "filter  [", xpath::to_string(each) + ']');
  };
  if (expr.op == Op::path || expr.op == Op::filter) {
    list_operators(expr.operands[0], indent, out);
    list_predicates(expr.predicates);
    for (const xpath::Step& step : expr.steps) {
      line("step    ", xpath::to_string(xpath::Step{step.axis, step.test}));
      list_predicates(step.predicates);
    }
  } else if (expr.op != Op::root && expr.op != Op::context && !expr.is_constant()) {
    line(expr.op == Op::unite     ? "unite   "
         : expr.op == Op::exclude ? "exclude "
                                  : "compute ",
         xpath::to_string(expr));
    for (const Expr& operand : expr.operands) list_operators(operand, indent + "  ", out);
  }
}

std::string describe(const xpath::Term& term) {
  if (term.site != term.expr) return "last() of [" + xpath::to_string(*term.site) + ']';
  if (term.reduction == Reduction::exists) return "boolean(" + xpath::to_string(*term.expr) + ')';
  if (term.reduction == Reduction::first_value) return "string(" + xpath::to_string(*term.expr) + ')';
  return xpath::to_string(*term.consumer);
}

std::string topics_of(const Head& head, std::string_view kinds, const Window& window) {
  std::string out;
  std::uint64_t needed = 0;
  std::uint64_t all = 0;
  for_each_kind(kinds, [&](Kind kind, const KindInfo& info) {
    all += info.wire_bytes;
    const auto is_this = [&](const Window::Lane& lane) { return lane.kind == kind && !lane.is_local; };
    if (std::none_of(window.lanes().begin(), window.lanes().end(), is_this)) return;
    needed += info.wire_bytes;
    out += "  kind " + std::to_string(kind) + ": " + count_of(info.frames, "frame") + ", " +
           format_size(info.wire_bytes) + '\n';
  });
  const double percent =
      std::round(1e4 * static_cast<double>(needed) / static_cast<double>(std::max<std::uint64_t>(all, 1))) /
      100;
  return "topics of version " + to_string(head.version) + ":\n" + out + "needs " + format_size(needed) +
         " of " + format_size(all) + ": " + xpath::to_string(percent) + "% of the broadcast";
}

}  // namespace

std::string explain(std::span<const lookup::Finding> findings) {
  std::string out;
  for (const lookup::Finding& finding : findings) {
    out += "  " + xpath::to_string(*finding.condition) + (finding.by_index ? " index" : "") +
           (finding.by_summary ? " summary " : " ") +
           (finding.frames_read ? std::to_string(*finding.frames_read) : "-") + " -> " +
           (finding.stretches ? std::to_string(*finding.stretches) : "all") + '\n';
  }
  return out;
}

std::string explain(const Request& request, const Head& head, std::string_view kinds, const Catalog& catalog,
                    const Engine& engine, const std::string& lookups) {
  std::string out;
  auto query = request.queries.begin();
  for (const Job& job : engine.jobs()) {
    const xpath::Analysis& analysis = job.analysis();
    out += "query: " + xpath::to_string(query->root) + "\n  " + kind_of(query->root, catalog, analysis) +
           "\n  reads " +
           count_of(groups_with(analysis, Role::needed),
                    catalog.groups() == head.paths ? "path" : "path group") +
           " of " + std::to_string(catalog.groups()) + "\n  operators:\n";
    list_operators(query->root, "    ", out);
    if (!analysis.probes.empty()) out += "  probes, for subtrees that do not fit:\n";
    for (const xpath::Probe& probe : analysis.probes) out += "    " + describe(probe.term) + '\n';
    ++query;
  }
  return out + lookups + topics_of(head, kinds, engine.window());
}

}  // namespace fragcast
