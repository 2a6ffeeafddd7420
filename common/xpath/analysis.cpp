#include "common/xpath/analysis.h"

#include <algorithm>

namespace fragcast::xpath {
namespace {

bool has_namespace_axis(const Symbols& symbols) {
  return std::any_of(symbols.steps().begin(), symbols.steps().end(),
                     [](const Step* step) { return step != nullptr && step->axis == Axis::namespaces; });
}

/// Selects only the context node or its ancestors, by name. They are there however little else is.
bool stays_on_spine(const Expr& expr) {
  if (expr.op == Op::context || expr.op == Op::root) return true;
  return expr.op == Op::path && expr.operands[0].op == Op::context &&
         std::all_of(expr.steps.begin(), expr.steps.end(), [](const Step& step) {
           return step.predicates.empty() && (is_upward(step.axis) || step.axis == Axis::self);
         });
}

/// Evaluates a query over groups instead of nodes, and notes what each operation asks of them.
class Analyzer {
 public:
  Analyzer(const Outline& outline, const Symbols& symbols, std::uint32_t first_test,
           std::pmr::memory_resource* memory)
      : sets_(outline, has_namespace_axis(symbols), memory),
        symbols_(symbols),
        first_test_(first_test),
        rest_(outline.rest),
        memory_(memory),
        analysis_{std::pmr::vector<std::uint8_t>(outline.groups.size(), memory),
                  std::pmr::vector<Probe>(memory)} {}

  Analysis run(const Term& term, std::uint32_t context) && {
    const GroupSet at = sets_.only(context);
    if (term.expr != nullptr && term.expr->type != Type::node_set) {
      scalar(*term.expr, at);
    } else if (term.expr != nullptr && term.expr->op == Op::exclude) {
      read_without(select(term.expr->operands[0], at), term.expr->operands[1], term.reduction);
    } else {
      const GroupSet members = term.expr != nullptr ? select(*term.expr, at, term.predicates)
                                                    : follow({term.step, 1}, sets_.copy(at), term.predicates);
      if (read(members, term.reduction)) mark(members, Role::member);
    }
    return std::move(analysis_);
  }

 private:
  void mark(const GroupSet& set, unsigned role) {
    if (role == Role::needed && predicates_ > 0) role |= Role::tested;
    for (std::size_t group = 0; group < sets_.count(); ++group) {
      if (set[group]) analysis_.roles[group] |= static_cast<std::uint8_t>(role);
    }
  }
  void make_document_wide() { analysis_.roles[0] |= Role::atomic; }

  /// Marks what a reduction reads of the nodes. Returns whether that is more than their presence.
  bool read(const GroupSet& set, Reduction reduction) {
    mark(set, Role::needed);
    if (reduction == Reduction::first_name || reduction == Reduction::subtrees) analysis_.uses_names = true;
    if (reduction == Reduction::exists || reduction == Reduction::count ||
        reduction == Reduction::first_name) {
      return false;
    }
    GroupSet within = sets_.below(set);
    mark(reduction == Reduction::subtrees ? std::move(within)
                                          : sets_.of_type(std::move(within), NodeType::text),
         Role::needed);
    return true;
  }

  /// Reads the members less what `^` excludes. Where names alone decide that, it is not even received.
  void read_without(const GroupSet& members, const Expr& excluded, Reduction reduction) {
    mark(members, Role::member);
    if (excluded.uses_document || !is_decided_by_names(excluded)) {
      mark(members, Role::atomic);
      if (excluded.uses_document) make_document_wide();
      ++reductions_;
      read(select(excluded, members), Reduction::exists);
      --reductions_;
      read(members, reduction);
      return;
    }
    const std::pmr::vector<std::uint8_t> before(analysis_.roles, memory_);
    read(members, reduction);
    GroupSet nested = sets_.below(members);
    GroupSets::keep(nested, members);
    if (!GroupSets::is_empty(nested)) return;  // what one member leaves out, another may hold
    GroupSet hidden = select(excluded, members);
    GroupSets::add(hidden, sets_.below(hidden));
    for (std::size_t group = 0; group < sets_.count(); ++group) {
      if (hidden[group] && !members[group] && group != rest_) analysis_.roles[group] = before[group];
    }
  }

  /// What the ancestors-or-self hold in their start tags.
  GroupSet inherited(const GroupSet& at) {
    analysis_.inherits = true;
    return sets_.under(sets_.along(Axis::ancestor_or_self, at));
  }

  GroupSet select(const Expr& expr, const GroupSet& at, std::size_t predicates = Term::kAll) {
    if (GroupSets::is_empty(at)) return sets_.none();
    switch (expr.op) {
      case Op::context:
        return sets_.copy(at);
      case Op::root:
        return sets_.only(0);
      case Op::path:
        return follow(expr.steps, select(expr.operands[0], at), Term::kAll);
      case Op::filter:
        return select_filtered(
            expr, at, std::span(expr.predicates).first(std::min(predicates, expr.predicates.size())));
      case Op::unite: {
        GroupSet set = sets_.none();
        for (const Expr& operand : expr.operands) GroupSets::add(set, select(operand, at));
        return set;
      }
      default:
        return select_by_id(expr.operands[0], at);
    }
  }

  GroupSet select_by_id(const Expr& names, const GroupSet& at) {
    make_document_wide();
    if (names.type == Type::node_set) {
      read(select(names, at), Reduction::string_values);
    } else {
      scalar(names, at);
    }
    const GroupSet ids = sets_.of_type(sets_.all(), NodeType::id_attribute);
    mark(ids, Role::needed);
    return sets_.along(Axis::parent, ids);
  }

  GroupSet select_filtered(const Expr& filter, const GroupSet& at, std::span<const Expr> predicates) {
    GroupSet set = select(filter.operands[0], at);
    if (is_positional(predicates)) mark(set, Role::atomic);
    apply(predicates, set, at, {&filter});
    return set;
  }

  /// `limit` cuts the predicates of each step short.
  GroupSet follow(std::span<const Step> steps, GroupSet from, std::size_t limit) {
    const auto predicates_of = [&](const Step& step) {
      return std::span(step.predicates).first(std::min(limit, step.predicates.size()));
    };
    // live[i]: the groups from which step i leads to a result. Nothing is asked of the others.
    std::pmr::vector<GroupSet> live(memory_);
    live.push_back(std::move(from));
    for (const Step& step : steps) {
      GroupSet next = candidates(step, live.back());
      for (const Expr& predicate : predicates_of(step)) GroupSets::keep(next, may_hold(predicate));
      live.push_back(std::move(next));
    }
    for (std::size_t i = steps.size(); i-- > 0;) {
      GroupSets::keep(live[i], sets_.back_along(steps[i].axis, live[i + 1]));
    }
    for (std::size_t i = 0; i < steps.size(); ++i)
      take(steps[i], predicates_of(steps[i]), live[i], live[i + 1]);
    return std::move(live.back());
  }

  [[nodiscard]] GroupSet candidates(const Step& step, const GroupSet& from) const {
    return sets_.passing(sets_.along(step.axis, from), symbols_, first_test_ + step.id);
  }

  static bool is_positional(std::span<const Expr> predicates) {
    return std::any_of(predicates.begin(), predicates.end(),
                       [](const Expr& each) { return each.is_positional(); });
  }

  void take(const Step& step, std::span<const Expr> predicates, const GroupSet& from, const GroupSet& to) {
    if (GroupSets::is_empty(from)) return;
    const bool counts = is_positional(predicates);
    GroupSet set = counts ? candidates(step, from) : sets_.copy(to);
    if (!is_downward(step.axis)) mark(from, Role::needed);

    if (is_upward(step.axis)) {
      mark(set, Role::atomic);
    } else if (step.axis == Axis::following_sibling || step.axis == Axis::preceding_sibling) {
      mark(sets_.along(Axis::parent, from), Role::atomic);
    } else if (!is_downward(step.axis)) {
      make_document_wide();
    } else if (counts && step.axis != Axis::child) {
      // A count can be carried from piece to piece only if no candidate spans two pieces ahead of others.
      mark(step.axis == Axis::descendant ? set : from, Role::atomic);
    }
    if (step.axis == Axis::namespaces) {
      analysis_.uses_names = analysis_.uses_namespace_axis = true;
      mark(from, Role::needed);
      mark(sets_.of_type(inherited(from), NodeType::declaration), Role::needed);
    }
    const bool carries = step.axis == Axis::child || step.axis == Axis::descendant;
    apply(predicates, set, carries ? sets_.copy(from) : sets_.none(), {nullptr, &step});
  }

  /// Narrows `set` by the predicates. `counted` is the term whose size last() is, at the `contexts`.
  void apply(std::span<const Expr> predicates, GroupSet& set, const GroupSet& contexts, Term counted) {
    for (std::size_t i = 0; i < predicates.size(); ++i) {
      const Expr& predicate = predicates[i];
      if (predicate.is_positional()) {
        mark(set, Role::needed);
        if (reductions_ == 0) mark(contexts, Role::counted);
      }
      if (predicate.uses_size) {
        counted.predicates = i;
        counted.reduction = Reduction::count;
        counted.site = &predicate;
        guard(contexts, counted);
      }
      mark(set, Role::filtered);
      ++predicates_;
      if (predicate.type == Type::node_set) {
        reduce({&predicate, nullptr, Term::kAll, Reduction::exists, &predicate}, set);
      } else {
        scalar(predicate, set);
      }
      --predicates_;
      GroupSets::keep(set, may_hold(predicate));
    }
  }

  void scalar(const Expr& expr, const GroupSet& at) {
    if (GroupSets::is_empty(at)) return;
    if (expr.op == Op::call && expr.function == Function::lang) {
      mark(sets_.passing(inherited(at), symbols_, Symbols::kLanguageTest), Role::needed);
    }
    for (const Expr& operand : expr.operands) {
      if (operand.type != Type::node_set) {
        scalar(operand, at);
      } else if (const std::optional<Reduction> reduction = reduction_of(expr, operand)) {
        reduce({&operand, nullptr, Term::kAll, *reduction, &operand, &expr}, at);
      } else {
        mark(at, Role::atomic);
        if (operand.uses_document) make_document_wide();
        ++reductions_;
        read(select(operand, at), Reduction::string_values);
        --reductions_;
      }
    }
  }

  void reduce(const Term& term, const GroupSet& at) {
    if (GroupSets::is_empty(at)) return;
    const Expr& operand = *term.expr;
    const bool reads_values = term.reduction != Reduction::exists && term.reduction != Reduction::count &&
                              term.reduction != Reduction::first_name;
    if (!reads_values && stays_on_spine(operand)) {
      analysis_.uses_names = analysis_.uses_names || term.reduction == Reduction::first_name;
      return;
    }
    if (operand.is_context_free()) {
      add_probe(sets_.only(0), term);
    } else if (operand.uses_document) {
      make_document_wide();
    } else {
      guard(at, term);
    }
    ++reductions_;
    read(select(operand, operand.is_context_free() ? sets_.only(0) : sets_.copy(at)), term.reduction);
    --reductions_;
  }

  /// Within a reduction, that is for its own probe to find when it is analyzed in turn.
  void guard(const GroupSet& at, const Term& term) {
    if (reductions_ == 0) add_probe(at, term);
  }

  void add_probe(const GroupSet& at, const Term& term) {
    if (GroupSets::is_empty(at)) return;
    mark(at, Role::guarded);
    analysis_.probes.push_back({term, sets_.copy(at)});
  }

  /// The groups where the predicate is not false for want of a path.
  [[nodiscard]] GroupSet may_hold(const Expr& predicate) const {
    GroupSet set = sets_.all();
    if (predicate.op == Op::all_of) {
      for (const Expr& operand : predicate.operands) GroupSets::keep(set, may_hold(operand));
    } else if (predicate.op == Op::any_of || predicate.op == Op::unite) {
      set = sets_.none();
      for (const Expr& operand : predicate.operands) GroupSets::add(set, may_hold(operand));
    } else if (predicate.op == Op::compare) {
      const Expr& left = predicate.operands[0];
      const Expr& right = predicate.operands[1];
      if (left.type == Type::node_set && right.type != Type::boolean) GroupSets::keep(set, may_hold(left));
      if (right.type == Type::node_set && left.type != Type::boolean) GroupSets::keep(set, may_hold(right));
    } else if (predicate.op == Op::path && predicate.operands[0].op == Op::context) {
      for (auto step = predicate.steps.rbegin(); step != predicate.steps.rend(); ++step) {
        set = sets_.passing(std::move(set), symbols_, first_test_ + step->id);
        for (const Expr& inner : step->predicates) GroupSets::keep(set, may_hold(inner));
        set = sets_.back_along(step->axis, set);
      }
    }
    return set;
  }

  GroupSets sets_;
  const Symbols& symbols_;
  std::uint32_t first_test_;
  std::uint32_t rest_;
  std::pmr::memory_resource* memory_;
  Analysis analysis_;
  int predicates_ = 0;  // how many enclose the expression at hand
  int reductions_ = 0;
};

std::optional<Reduction> reduction_by(Function function) {
  switch (function) {
    case Function::boolean:
    case Function::logical_not:
      return Reduction::exists;
    case Function::count:
      return Reduction::count;
    case Function::sum:
      return Reduction::sum;
    case Function::name:
    case Function::local_name:
    case Function::namespace_uri:
      return Reduction::first_name;
    case Function::id:
      return std::nullopt;
    default:
      return Reduction::first_value;
  }
}

}  // namespace

std::optional<Reduction> reduction_of(const Expr& consumer, const Expr& operand) {
  if (consumer.op == Op::any_of || consumer.op == Op::all_of) return Reduction::exists;
  if (consumer.op == Op::call) return reduction_by(consumer.function);
  if (consumer.op != Op::compare) return Reduction::first_value;
  const Expr& other = consumer.operands[&operand == consumer.operands.data() ? 1 : 0];
  if (other.type == Type::boolean) return Reduction::exists;
  if (other.type != Type::node_set && other.is_constant()) return Reduction::any_match;
  return std::nullopt;
}

Analysis analyze(const Term& term, std::uint32_t context, const Outline& outline, const Symbols& symbols,
                 std::uint32_t first_test, std::pmr::memory_resource* memory) {
  return Analyzer(outline, symbols, first_test, memory).run(term, context);
}

Outline outline_of(const TagStructure& structure, Symbols& symbols) {
  Outline outline(std::pmr::get_default_resource());
  outline.groups.reserve(structure.size());
  for (Tsid tsid = 0; tsid < structure.size(); ++tsid) {
    const Path& path = structure[tsid];
    outline.groups.push_back({path.parent, symbols.intern(path.type, path.name), path.type});
  }
  return outline;
}

std::vector<std::uint8_t> roles_in(const TagStructure& structure, const Query& query) {
  std::pmr::memory_resource* const memory = std::pmr::get_default_resource();
  Symbols symbols({&query, 1}, memory);
  const Outline outline = outline_of(structure, symbols);
  const Term term{&query.root, nullptr, Term::kAll, Reduction::subtrees};
  const Analysis analysis = analyze(term, 0, outline, symbols, symbols.first_test(0), memory);
  return {analysis.roles.begin(), analysis.roles.end()};
}

}  // namespace fragcast::xpath
