#include "tools/pack_query/join/twig_join.h"

#include <algorithm>
#include <bit>
#include <list>

namespace fragcast::indexes {
namespace {

/// The paper keeps an open interval pair for each cell of its matrix, and ends it when a label shares less
/// than the cell's depth with the one before. All cells of one depth end together, so a stack with a level
/// for each candidate above the latest label does the same for any number of branches.
class TwigJoin {
 public:
  TwigJoin(const TwigPlan& plan, Sources& sources, const Emit& emit);
  void run();

 private:
  struct Level {
    std::size_t depth = 0;
    StepMask stands_for = 0;
    StepMask found = 0;         ///< The branches that have matched under it.
    std::uint64_t passed = 0;   ///< By test.
    std::size_t intervals = 0;  ///< Where its own start.
  };
  /// Waiting results, by their numbers in `waiting_`, that have the same fate.
  struct Interval {
    std::uint32_t begin = 0;
    std::uint32_t end = 0;
    StepMask wants = 0;  ///< They go on if their level matches one of these nodes of the main path.
  };

  void open_down_to(LabelView label, Tsid tsid);
  void open(LabelView label, Tsid tsid);
  void close();
  [[nodiscard]] StepMask matches_of(const Level& level) const;
  void pass_intervals_up(std::size_t first, StepMask matches);
  void release();

  const TwigPlan& plan_;
  const Pattern& pattern_;
  const TagStructure& structure_;
  Sources& sources_;
  const Emit& emit_;
  bool wants_more_ = true;

  StepMask joined_;                       // all but those above the top
  StepMask descendants_ = 0;              // the nodes whose step skips levels
  StepMask tested_ = 0;                   // the nodes with a value test
  StepMask unconditional_ = 0;            // the nodes that match whatever they stand for
  std::vector<Tsid> above_;               // by tsid: the nearest ancestor that stands for a joined node
  std::pmr::list<SubtreeReader> values_;  // by test

  Label latest_;
  std::pmr::vector<Level> levels_;
  std::pmr::vector<Tsid> opening_;
  std::pmr::vector<Interval> intervals_;
  std::pmr::vector<Interval> accepted_;
  ListWriter waiting_;
  std::uint32_t waiting_count_ = 0;
  ListCursor releasing_;
};

TwigJoin::TwigJoin(const TwigPlan& plan, Sources& sources, const Emit& emit)
    : plan_(plan),
      pattern_(plan.pattern()),
      structure_(sources.index.structure()),
      sources_(sources),
      emit_(emit),
      joined_(~(only(plan.top()) - 1)),
      above_(structure_.size(), kNoPath),
      values_(sources.memory()),
      latest_(sources.memory()),
      levels_(sources.memory()),
      opening_(sources.memory()),
      intervals_(sources.memory()),
      accepted_(sources.memory()),
      waiting_(sources.memory()),
      releasing_({}, structure_, sources.memory()) {
  for (std::size_t node = 0; node < pattern_.nodes.size(); ++node) {
    if (pattern_.nodes[node].is_descendant) descendants_ |= only(node);
    if (pattern_.nodes[node].condition.is_empty()) unconditional_ |= only(node);
  }
  for (const Pattern::Test& test : pattern_.tests) {
    tested_ |= only(test.node);
    values_.emplace_back(sources.frames, sources.kinds, Extent::string_value);
  }
  for (Tsid tsid = 1; tsid < structure_.size(); ++tsid) {
    const Tsid parent = structure_[tsid].parent;
    above_[tsid] = (plan.stands_for(parent) & joined_) != 0 ? parent : above_[parent];
  }
}

void TwigJoin::run() {
  ListMerge leaves = sources_.open(plan_.tables(plan_.leaves()));
  const bool is_plain_path = plan_.is_plain_path();
  while (wants_more_ && leaves.next()) {
    const LabelView label = leaves.label();
    if (is_plain_path) {
      wants_more_ = emit_(label, leaves.tsid());
      continue;
    }
    const std::size_t shared = label.shared_depth(latest_);
    while (!levels_.empty() && levels_.back().depth > shared) close();
    latest_.assign(label);
    open_down_to(label, leaves.tsid());
  }
  while (!levels_.empty()) close();
}

void TwigJoin::open_down_to(LabelView label, Tsid tsid) {
  const std::size_t open_depth = levels_.empty() ? 0 : levels_.back().depth;
  for (; tsid != kNoPath && structure_.depth(tsid) > open_depth; tsid = above_[tsid])
    opening_.push_back(tsid);
  for (; !opening_.empty(); opening_.pop_back()) {
    open(label.prefix(structure_.depth(opening_.back())), opening_.back());
  }
}

void TwigJoin::open(LabelView label, Tsid tsid) {
  Level level{label.depth(), plan_.stands_for(tsid) & joined_, 0, 0, intervals_.size()};
  if ((level.stands_for & tested_) != 0) {
    std::size_t number = 0;
    for (SubtreeReader& reader : values_) {
      const Pattern::Test& test = pattern_.tests[number];
      if ((level.stands_for & only(test.node)) != 0 && reader.passes(label, tsid, test.test)) {
        level.passed |= only(number);
      }
      ++number;
    }
  }
  if ((level.stands_for & only(pattern_.output)) != 0) {
    waiting_.add(label, tsid);
    intervals_.push_back({waiting_count_, waiting_count_ + 1, only(pattern_.output)});
    ++waiting_count_;
  }
  levels_.push_back(level);
}

StepMask TwigJoin::matches_of(const Level& level) const {
  const auto atom = [&](const Condition& part, bool wanted) {
    const std::uint64_t known = part.op == Condition::Op::value ? level.passed : level.found;
    return ((known & only(part.target)) != 0) == wanted;
  };
  StepMask matches = level.stands_for & unconditional_;
  for (StepMask rest = level.stands_for & ~unconditional_; rest != 0; rest &= rest - 1) {
    const auto node = static_cast<std::size_t>(std::countr_zero(rest));
    if (pattern_.nodes[node].condition.gives(true, atom)) matches |= only(node);
  }
  return matches;
}

/// A candidate for a child step has its parent among the candidates, so the level above is that parent.
void TwigJoin::close() {
  const Level level = levels_.back();
  levels_.pop_back();
  const StepMask matches = matches_of(level);
  if (!levels_.empty()) levels_.back().found |= matches | (level.found & descendants_);
  if (level.intervals == intervals_.size()) return;
  pass_intervals_up(level.intervals, matches);
  if (intervals_.empty()) release();
}

void TwigJoin::pass_intervals_up(std::size_t first, StepMask matches) {
  // On the main path a node's parent is the bit before it, and stays wanted if the node may be further down.
  const StepMask lasting = (descendants_ >> 1U) & (only(pattern_.output) - 1);
  std::size_t kept = first;
  for (std::size_t at = first; at < intervals_.size(); ++at) {
    Interval interval = intervals_[at];
    const StepMask met = interval.wants & matches;
    interval.wants = (met >> 1U) | (interval.wants & lasting);
    if ((met & only(plan_.top())) != 0) {
      accepted_.push_back(interval);
    } else if (interval.wants != 0 && !levels_.empty()) {
      Interval* const last = kept > levels_.back().intervals ? &intervals_[kept - 1] : nullptr;
      if (last != nullptr && last->end == interval.begin && last->wants == interval.wants) {
        last->end = interval.end;
      } else {
        intervals_[kept++] = interval;
      }
    }
  }
  intervals_.resize(kept);
}

/// Once nothing is undecided, the accepted results can go out in document order.
void TwigJoin::release() {
  std::sort(accepted_.begin(), accepted_.end(),
            [](const Interval& a, const Interval& b) { return a.begin < b.begin; });
  sources_.intervals += accepted_.size();
  releasing_.restart(waiting_.bytes());
  std::uint32_t number = 0;
  for (const Interval& interval : accepted_) {
    for (; wants_more_ && number < interval.end && releasing_.next(); ++number) {
      if (number >= interval.begin) wants_more_ = emit_(releasing_.label(), releasing_.tsid());
    }
  }
  accepted_.clear();
  waiting_.restart();
  waiting_count_ = 0;
}

}  // namespace

void join_twig(const TwigPlan& plan, Sources& sources, const Emit& emit) {
  TwigJoin(plan, sources, emit).run();
}

}  // namespace fragcast::indexes
