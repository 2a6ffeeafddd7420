#include "common/xpath/analysis.h"

#include <algorithm>
#include <optional>
#include <span>
#include <utility>

namespace fragcast::xpath {
namespace {

/// Selects only the context node or its ancestors, by name. They are there however little else is.
bool stays_on_spine(const Expr& expr) {
  if (expr.op == Op::context || expr.op == Op::root) return true;
  return expr.op == Op::path && expr.operands[0].op == Op::context &&
         std::all_of(expr.steps.begin(), expr.steps.end(), [](const Step& step) {
           return step.predicates.empty() && (is_upward(step.axis) || step.axis == Axis::self);
         });
}

std::ptrdiff_t count_lateral_steps(const Expr& root) {
  std::ptrdiff_t count = 0;
  for_each_expr(root, [&](const Expr& expr) {
    count += std::count_if(expr.steps.begin(), expr.steps.end(),
                           [](const Step& step) { return is_lateral(step.axis); });
  });
  return count;
}

/// Evaluates a query over groups instead of nodes, and notes what each operation asks of them.
class Analyzer {
 public:
  Analyzer(const Outline& outline, const Symbols& symbols, std::uint32_t first_test,
           std::pmr::memory_resource* memory)
      : sets_(outline, symbols.has_namespace_axis(), memory),
        symbols_(symbols),
        first_test_(first_test),
        rest_(outline.rest),
        memory_(memory),
        analysis_(outline.groups.size(), memory) {}

  Analysis run(const Term& term, const Contexts& contexts) && {
    knows_document_ = contexts.knows_document;
    GroupSet at = sets_.only(contexts.group);
    if (contexts.nested != nullptr) at.add(*contexts.nested);
    const Op op = term.expr != nullptr ? term.expr->op : Op::path;
    has_one_lateral_step_ = term.expr != nullptr && count_lateral_steps(*term.expr) == 1;
    if (term.reduction == Reduction::id_targets) {
      analysis_.inherits = analysis_.uses_ids = true;
      guard(id_holders(), at_target(term));
      read_within(at_target(term), id_holders());
    } else if (term.reduction == Reduction::id_holders) {
      mark(id_attributes(), Role::needed | Role::atomic);
    } else if (term.expr != nullptr && term.expr->type != Type::node_set) {
      scalar(*term.expr, at);
    } else if (op == Op::exclude) {
      read_without(select(term.expr->operands[0], at), term.expr->operands[1], term.reduction);
    } else if (op == Op::row) {
      read_fields(select(term.expr->operands[0], at), std::span(term.expr->operands).subspan(1));
    } else {
      const GroupSet members = select(term, at);
      // A key is looked up whole, whereas other values can be passed on in pieces.
      const bool is_key = term.reduction == Reduction::keys || term.reduction == Reduction::any_key;
      if (read(members, term.reduction)) is_key ? mark(members, Role::atomic) : mark_members(members);
      if (term.reduction == Reduction::any_key) join(*join_keys(*term.consumer), *term.consumer);
      // The rest is of any name, and a document's own name may come in pieces.
      analysis_.is_direct = term.expr != nullptr && is_decided_by_names(*term.expr) && rest_ == kNoPath &&
                            !analysis_.inherits && !members[0] && !nests(members);
    }
    return std::move(analysis_);
  }

 private:
  void mark(const GroupSet& set, unsigned role) {
    if (role == Role::needed && predicates_ > 0) role |= Role::tested;
    set.for_each([&](std::size_t group) {
      if (group < sets_.count()) analysis_.roles[group] |= static_cast<std::uint8_t>(role);
    });
  }
  /// Namespace nodes have no group to take a role.
  void mark_members(const GroupSet& members) {
    mark(members, Role::member);
    members.for_each([&](std::size_t group) {
      if (group >= sets_.count()) analysis_.read_again.insert(group - sets_.count());
    });
  }
  void make_document_wide() { analysis_.roles[0] |= Role::atomic; }

  /// Marks what a reduction reads of the nodes. Returns whether that is more than their presence.
  bool read(const GroupSet& set, Reduction reduction) {
    mark(set, Role::needed);
    if (reduction == Reduction::first_name || reduction == Reduction::subtrees) analysis_.uses_names = true;
    if (reduction == Reduction::first_value || reduction == Reduction::joined) analysis_.holds_values = true;
    if (!reads_values(reduction)) return false;
    GroupSet within = sets_.below(set);
    if (reduction != Reduction::subtrees) {
      mark(sets_.of_type(std::move(within), NodeType::text), Role::needed);
      return true;
    }
    mark(within, Role::needed);
    // The value of an xsi:type has a prefix, which an ancestor may declare.
    if (sets_.passing(std::move(within), symbols_, Symbols::kSchemaTypeTest).has_members())
      read_declarations(set);
    return true;
  }

  void read_declarations(const GroupSet& at) {
    analysis_.uses_names = true;
    mark(sets_.of_type(inherited(at), NodeType::declaration), Role::needed);
  }

  void read_fields(const GroupSet& results, std::span<const Expr> fields) {
    mark(results, Role::needed | Role::filtered);
    ++predicates_;
    for (const Expr& field : fields) scalar(field, results);
    --predicates_;
  }

  /// Reads the members less what `^` excludes. Where names alone decide that, it is not even received.
  void read_without(const GroupSet& members, const Expr& excluded, Reduction reduction) {
    mark_members(members);
    if (excluded.uses_document || !is_decided_by_names(excluded)) {
      mark(members, Role::atomic);
      if (excluded.uses_document) make_document_wide();
      read_within(reduction_term(excluded, Reduction::exists), members);
      read(members, reduction);
      return;
    }
    const std::pmr::vector<std::uint8_t> before(analysis_.roles, memory_);
    read(members, reduction);
    if (nests(members)) return;  // what one member leaves out, another may hold
    GroupSet hidden = select(excluded, members);
    hidden.add(sets_.below(hidden));
    for (std::size_t group = 0; group < sets_.count(); ++group) {
      if (hidden[group] && !members[group] && group != rest_) analysis_.roles[group] = before[group];
    }
  }

  /// What the ancestors-or-self hold in their start tags.
  GroupSet inherited(const GroupSet& at) {
    analysis_.inherits = true;
    return sets_.under(sets_.along(Axis::ancestor_or_self, at));
  }

  GroupSet select(const Term& term, const GroupSet& at) {
    if (term.link != nullptr) link_ = term.link;
    if (term.expr == nullptr) return follow({term.step, 1}, sets_.copy(at), term.predicates);
    if (term.first_step > 0) return follow(term.steps(), sets_.copy(at), Term::kAll);
    return select(*term.expr, at, term.predicates);
  }

  GroupSet select(const Expr& expr, const GroupSet& at, std::size_t predicates = Term::kAll) {
    if (!at.has_members()) return sets_.none();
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
        for (const Expr& operand : expr.operands) set.add(select(operand, at));
        return set;
      }
      default:
        return &expr == link_ ? sets_.copy(at) : select_by_id(expr, at);
    }
  }

  [[nodiscard]] GroupSet id_attributes() const { return sets_.of_type(sets_.all(), NodeType::id_attribute); }

  /// With names that are the same in every context, it is a join of all IDs with them.
  GroupSet select_by_id(const Expr& call, const GroupSet& at) {
    const Expr& names = call.operands[0];
    if (names.is_context_free()) {
      analysis_.inherits = analysis_.uses_ids = true;
      analysis_.roles[0] |= Role::guarded;
      if (!is_within_absolute_) analysis_.joins.push_back(reduction_term(call, Reduction::id_holders));
    } else {
      make_document_wide();
    }
    if (names.type != Type::node_set) {
      scalar(names, at);
    } else if (names.is_context_free()) {
      join(names, call);
    } else {
      read(select(names, at), Reduction::string_values);
    }
    return id_holders();
  }

  GroupSet id_holders() {
    const GroupSet ids = id_attributes();
    mark(ids, Role::needed);
    return sets_.along(Axis::parent, ids);
  }

  /// Each context looks up its names in a join, whose keys are the IDs from which the term finds something.
  void reduce_linked(Term term, const Expr& call, const GroupSet& at) {
    const Expr& names = call.operands[0];
    if (names.type == Type::node_set) {
      mark(at, Role::atomic);
      read_within(reduction_term(names, Reduction::string_values), at);
    } else {
      scalar(names, at);
    }
    analysis_.roles[0] |= Role::guarded;
    term.link = &call;
    if (!knows_document_) read_within(term, id_holders());
    term.reduction = Reduction::id_targets;
    if (!is_within_absolute_) analysis_.joins.push_back(term);
  }

  /// A count can be carried from piece to piece only if no candidate spans two pieces ahead of others.
  void number_across(const GroupSet& candidates) {
    mark(candidates, Role::atomic);
    if (reductions_ == 0 && predicates_ == 0) read_again(candidates);
  }

  void read_again(const GroupSet& set) {
    for (std::size_t group = 0; group < set.size(); ++group) {
      // A namespace node is counted with its element.
      if (set[group]) analysis_.read_again.insert(group % sets_.count());
    }
  }

  void carry_contexts(const Step& step, const GroupSet& from) {
    if (reductions_ > 0) return;
    analysis_.carried_step = &step;
    if (step.axis == Axis::following) read_again(from);
    mark(step.axis == Axis::following ? sets_.only(0) : sets_.along(Axis::parent, from), Role::counted);
  }

  GroupSet select_filtered(const Expr& filter, const GroupSet& at, std::span<const Expr> predicates) {
    GroupSet set = select(filter.operands[0], at);
    if (is_positional(predicates)) number_across(set);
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
      for (const Expr& predicate : predicates_of(step)) next.keep(may_hold(predicate));
      live.push_back(std::move(next));
    }
    for (std::size_t i = steps.size(); i-- > 0;) {
      live[i].keep(sets_.back_along(steps[i].axis, live[i + 1]));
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
    if (!from.has_members()) return;
    const bool counts = is_positional(predicates);
    GroupSet set = counts ? candidates(step, from) : sets_.copy(to);
    if (!is_downward(step.axis)) mark(from, Role::needed);

    if (is_upward(step.axis)) {
      mark(set, Role::atomic);
    } else if (has_one_lateral_step_ && predicates_ == 0 && !is_confined_ && can_carry_contexts(step)) {
      carry_contexts(step, from);
    } else if (const std::optional<std::size_t> reach = sibling_reach(step)) {
      GroupSet parents = sets_.along(Axis::parent, from);
      mark(parents, Role::sliding);
      mark(sets_.along(Axis::child, parents), Role::atomic);
      GroupSet children = sets_.copy(set);
      children.add(from);
      analysis_.sibling_steps.push_back({&step, *reach, std::move(parents), std::move(children)});
    } else if (is_sibling(step.axis)) {
      mark(sets_.along(Axis::parent, from), Role::atomic);
    } else if (!is_downward(step.axis)) {
      make_document_wide();
    } else if (counts && step.axis == Axis::descendant) {
      number_across(set);
    } else if (counts && step.axis == Axis::descendant_or_self) {
      mark(from, Role::atomic);
    }
    if (step.axis == Axis::namespaces) {
      mark(from, Role::needed);
      read_declarations(from);
    }
    const bool carries = carries_positions(step.axis);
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
        reduce(reduction_term(predicate, Reduction::exists), set);
      } else {
        scalar(predicate, set, true);
      }
      --predicates_;
      set.keep(may_hold(predicate));
    }
  }

  /// `is_condition` if a string is only taken as a boolean.
  void scalar(const Expr& expr, const GroupSet& at, bool is_condition = false) {
    if (!at.has_members()) return;
    if (const Expr* nodes = expr.type != Type::string || is_condition ? scanned_nodes(expr) : nullptr)
      return reduce(reduction_term(*nodes, Reduction::scan, &expr), at);
    if (expr.op == Op::call && expr.function == Function::lang) {
      mark(sets_.passing(inherited(at), symbols_, Symbols::kLanguageTest), Role::needed);
      const Expr& wanted = expr.operands[0];
      analysis_.language_bytes =
          std::max(analysis_.language_bytes, wanted.op == Op::string ? wanted.text.size() + 1 : SIZE_MAX);
    }
    for (const Expr& operand : expr.operands) {
      const std::optional<Reduction> reduction = reduction_of(expr, operand);
      if (operand.type != Type::node_set) {
        scalar(operand, at, expr.op != Op::compare && reduction == Reduction::exists);
      } else if (reduction == Reduction::keys) {
        join(operand, expr);
      } else if (reduction) {
        reduce(reduction_term(operand, *reduction, &expr), at);
      } else {
        mark(at, Role::atomic);
        if (operand.uses_document) make_document_wide();
        read_within(reduction_term(operand, Reduction::string_values), at);
      }
    }
  }

  void join(const Expr& keys, const Expr& consumer) {
    const Term term = reduction_term(keys, Reduction::keys, &consumer);
    if (!is_within_absolute_) analysis_.joins.push_back(term);
    reduce(term, sets_.only(0));
  }

  void reduce(const Term& term, const GroupSet& at) {
    if (!at.has_members()) return;
    const Expr& operand = *term.expr;
    if (!reads_values(term.reduction) && stays_on_spine(operand)) {
      analysis_.uses_names = analysis_.uses_names || term.reduction == Reduction::first_name;
      return;
    }
    if (operand.is_context_free()) return reduce_absolute(term);
    if (const Expr* call = linking_call(term)) return reduce_linked(term, *call, at);
    if (operand.uses_document) {
      make_document_wide();
    } else if (upward_steps(operand) == 0) {
      guard(at, term);
    } else if (reduce_above(term, at)) {
      return;
    }
    read_within(term, at);
  }

  void reduce_absolute(const Term& term) {
    if (knows_document_) return;
    const GroupSet document = sets_.only(0);
    // Within another absolute path, it is for that one's probe to find.
    if (!is_within_absolute_) add_probe(document, term);
    const bool was_within_absolute = std::exchange(is_within_absolute_, true);
    const bool was_confined = std::exchange(is_confined_, false);
    ++reductions_;
    read(select(term, document), term.reduction);
    --reductions_;
    is_confined_ = was_confined;
    is_within_absolute_ = was_within_absolute;
  }

  void read_within(const Term& term, const GroupSet& at) {
    const bool was_confined = std::exchange(is_confined_, true);
    ++reductions_;
    read(select(term, at), term.reduction);
    --reductions_;
    is_confined_ = was_confined;
  }

  /// A path that goes up and then down, such as `../@name`, is a reduction at the ancestor where it turns.
  /// False if that will not do, and the ancestor has to be a scope.
  bool reduce_above(const Term& term, const GroupSet& at) {
    const Term rest = term.after(upward_steps(*term.expr));
    const std::span<const Step> climb = term.steps().first(rest.first_step);
    if (is_confined_ || !are_downward(rest.steps())) return false;
    const bool stays_on_ancestors = rest.steps().empty() && !reads_values(term.reduction);
    if (!stays_on_ancestors && !is_settled_by_outermost(term.reduction, rest.steps()) &&
        !reaches_one_node(climb, at))
      return false;

    GroupSet ancestors = sets_.copy(at);
    for (const Step& step : climb) {
      ancestors = candidates(step, ancestors);
      apply(step.predicates, ancestors, sets_.none(), {nullptr, &step});
    }
    if (stays_on_ancestors) {
      analysis_.uses_names = analysis_.uses_names || term.reduction == Reduction::first_name;
      return true;
    }
    guard(ancestors, rest);
    read_within(rest, ancestors);
    return true;
  }

  /// Whether the upward steps lead from any node to one ancestor at most.
  [[nodiscard]] bool reaches_one_node(std::span<const Step> climb, const GroupSet& at) const {
    GroupSet set = sets_.copy(at);
    bool is_one = true;
    for (const Step& step : climb) {
      set = candidates(step, set);
      const bool picks_one = step.axis == Axis::parent ||
                             std::any_of(step.predicates.begin(), step.predicates.end(), picks_one_position);
      is_one = (is_one && picks_one) || !nests(set);
    }
    return is_one;
  }

  /// Whether a node of these groups may lie within another.
  [[nodiscard]] bool nests(const GroupSet& set) const {
    GroupSet nested = sets_.below(set);
    nested.keep(set);
    const bool has_namespace_nodes = set.next_from(sets_.count()) < set.size();
    return has_namespace_nodes || nested.has_members();
  }

  /// Within a reduction, that is for its own probe to find when it is analyzed in turn.
  void guard(const GroupSet& at, const Term& term) {
    if (reductions_ == 0) add_probe(at, term);
  }

  void add_probe(const GroupSet& at, const Term& term) {
    if (!at.has_members()) return;
    mark(at, Role::guarded);
    analysis_.probes.push_back({term, sets_.copy(at)});
  }

  /// The groups where the predicate is not false for want of a path.
  [[nodiscard]] GroupSet may_hold(const Expr& predicate) const {
    GroupSet set = sets_.all();
    if (predicate.op == Op::all_of) {
      for (const Expr& operand : predicate.operands) set.keep(may_hold(operand));
    } else if (predicate.op == Op::any_of || predicate.op == Op::unite) {
      set = sets_.none();
      for (const Expr& operand : predicate.operands) set.add(may_hold(operand));
    } else if (predicate.op == Op::compare) {
      const Expr& left = predicate.operands[0];
      const Expr& right = predicate.operands[1];
      if (left.type == Type::node_set && right.type != Type::boolean) set.keep(may_hold(left));
      if (right.type == Type::node_set && left.type != Type::boolean) set.keep(may_hold(right));
    } else if (predicate.op == Op::path && predicate.operands[0].op == Op::context) {
      for (auto step = predicate.steps.rbegin(); step != predicate.steps.rend(); ++step) {
        set = sets_.passing(std::move(set), symbols_, first_test_ + step->id);
        for (const Expr& inner : step->predicates) set.keep(may_hold(inner));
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
  const Expr* link_ = nullptr;
  bool has_one_lateral_step_ = false;
  bool knows_document_ = false;
  bool is_within_absolute_ = false;  // some enclosing reduction is of an absolute path
  bool is_confined_ = false;         // the nearest is not, so its probe sees nothing above its context
};

}  // namespace

Analysis analyze(const Term& term, const Contexts& contexts, const Outline& outline, const Symbols& symbols,
                 std::uint32_t first_test, std::pmr::memory_resource* memory) {
  return Analyzer(outline, symbols, first_test, memory).run(term, contexts);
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
