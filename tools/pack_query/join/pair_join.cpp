#include "tools/pack_query/join/pair_join.h"

#include <algorithm>
#include <list>

namespace fragcast::indexes {
namespace {

class Branch;

/// The pairs of one subpath, in document order of their last nodes, and the condition on those.
class Pairs {
 public:
  Pairs(const Pattern& pattern, const Subpath& subpath, Sources& sources)
      : pattern_(pattern),
        subpath_(subpath),
        sources_(sources),
        condition_(pattern.nodes[subpath.last].condition),
        list_(sources.open(subpath.lists)),
        values_(sources.reader(Extent::string_value)),
        branches_(sources.memory()) {}

  bool next() { return list_.next(); }
  [[nodiscard]] LabelView last() const { return list_.label(); }
  [[nodiscard]] Tsid tsid() const { return list_.tsid(); }
  [[nodiscard]] const Subpath& subpath() const { return subpath_; }

  [[nodiscard]] bool is_descendant() const { return pattern_.nodes[subpath_.first].is_descendant; }
  /// The depth of the first node's parent.
  [[nodiscard]] std::size_t hanging_depth() const { return last().depth() - subpath_.length; }

  bool meets_condition();

 private:
  bool has(std::size_t node);

  const Pattern& pattern_;
  const Subpath& subpath_;
  Sources& sources_;
  const Condition& condition_;
  ListMerge list_;
  SubtreeReader values_;
  std::pmr::list<Branch> branches_;
};

/// A semi-join that keeps the ancestors: it tells, for nodes in document order, whether a pair hangs under
/// them.
class Branch {
 public:
  Branch(const Pattern& pattern, const Subpath& subpath, Sources& sources)
      : pairs_(pattern, subpath, sources), has_pair_(pairs_.next()), overrun_(sources.memory()) {}

  /// Looking for a child, it passes the pairs that hang deeper, and cannot then answer for their parents.
  [[nodiscard]] bool serves(std::size_t node, LabelView label) const {
    return pairs_.subpath().first == node && (overrun_.depth() == 0 || !overrun_.view().contains(label));
  }

  bool is_under(LabelView label) {
    while (has_pair_ && pairs_.last() <= label) advance();
    for (; has_pair_ && label.contains(pairs_.last()); advance()) {
      const std::size_t depth = pairs_.hanging_depth();
      if (depth > label.depth() && !pairs_.is_descendant()) {
        overrun_.assign(label);
      } else if (depth >= label.depth()) {
        has_met_ = has_met_ || pairs_.meets_condition();
        if (has_met_) return true;
      }
    }
    return false;
  }

 private:
  void advance() {
    has_pair_ = pairs_.next();
    has_met_ = false;
  }

  Pairs pairs_;
  bool has_pair_;
  bool has_met_ = false;
  Label overrun_;
};

bool Pairs::meets_condition() {
  return condition_.is_empty() || condition_.gives(true, [&](const Condition& atom, bool wanted) {
    if (atom.op == Condition::Op::branch) return has(atom.target) == wanted;
    return values_.passes(last(), tsid(), pattern_.tests[atom.target].test) == wanted;
  });
}

/// Where nodes nest, a branch gets a further cursor, so that no answers have to be held for later.
bool Pairs::has(std::size_t node) {
  for (Branch& branch : branches_) {
    if (branch.serves(node, last())) return branch.is_under(last());
  }
  const auto subpath = std::find_if(subpath_.branches.begin(), subpath_.branches.end(),
                                    [&](const Subpath& each) { return each.first == node; });
  return branches_.emplace_back(pattern_, *subpath, sources_).is_under(last());
}

/// The stack join of the matches so far (a1, a2) with the pairs of the next subpath (d1, d2). Both come in
/// the order of their last nodes, and so does the outcome.
class StackJoin {
 public:
  /// Without `above`, the pairs hang from the document.
  StackJoin(const Pattern& pattern, const Subpath& subpath, Sources& sources, StackJoin* above)
      : pairs_(pattern, subpath, sources),
        above_(above),
        has_above_(above != nullptr && above->next()),
        top_(sources.memory()),
        depths_(sources.memory()) {
    if (above == nullptr) depths_.push_back(subpath.first == 0 ? 0 : 1);
  }

  bool next() {
    while ((has_above_ || !depths_.empty()) && pairs_.next()) {
      if (above_ != nullptr) stack_ancestors_of(pairs_.last());
      if (hangs_from_stack() && pairs_.meets_condition()) return true;
    }
    return false;
  }
  [[nodiscard]] const Pairs& pairs() const { return pairs_; }

 private:
  void pop_unless_above(LabelView label) {
    const std::size_t shared = label.shared_depth(top_);
    while (!depths_.empty() && depths_.back() > shared) depths_.pop_back();
  }

  void stack_ancestors_of(LabelView label) {
    for (; has_above_ && above_->pairs_.last() < label; has_above_ = above_->next()) {
      const LabelView ancestor = above_->pairs_.last();
      if (!ancestor.contains(label)) continue;  // it has ended, so no later label is under it either
      pop_unless_above(ancestor);
      top_.assign(ancestor);
      depths_.push_back(ancestor.depth());
    }
    pop_unless_above(label);
  }

  /// The stack has every a2 above d2. That is not enough where the pairs overlap, as in //a/b//a/b: a2 must
  /// be above d1 too.
  [[nodiscard]] bool hangs_from_stack() const {
    if (depths_.empty()) return false;
    if (pairs_.is_descendant()) return depths_.front() <= pairs_.hanging_depth();
    return std::binary_search(depths_.begin(), depths_.end(), pairs_.hanging_depth());
  }

  Pairs pairs_;
  StackJoin* above_;
  bool has_above_;
  Label top_;  // the stack's labels are its prefixes
  std::pmr::vector<std::size_t> depths_;
};

}  // namespace

void join_pairs(const Pattern& pattern, std::span<const Subpath> subpaths, Sources& sources,
                const Emit& emit) {
  std::pmr::list<StackJoin> joins(sources.memory());
  for (const Subpath& subpath : subpaths) {
    joins.emplace_back(pattern, subpath, sources, joins.empty() ? nullptr : &joins.back());
  }
  StackJoin& last = joins.back();
  while (last.next() && emit(last.pairs().last(), last.pairs().tsid())) {
  }
}

}  // namespace fragcast::indexes
