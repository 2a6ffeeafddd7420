#include "tools/pack_query/join/twig_tuples.h"

#include <algorithm>
#include <list>
#include <map>

#include "common/error.h"

namespace fragcast::indexes {
namespace {

/// Collects the leaves under one node at which the pattern first forks: no tuple reaches beyond it. There the
/// matrix leads from each label to one interval of each table of the next column.
class TupleJoin {
 public:
  TupleJoin(const TwigPlan& plan, Sources& sources, const EmitTuple& emit);
  void run();

 private:
  using Cell = std::optional<std::vector<std::size_t>>;

  struct Leaf {
    std::size_t at;  ///< In `positions_`, so these rise in document order.
    Tsid tsid;
  };
  struct Column {
    std::size_t node;
    SubtreeReader values;
    std::pmr::map<Tsid, std::pmr::vector<Leaf>> tables;
    std::pmr::vector<Leaf> partners;  // of the tuple so far
  };
  using Columns = std::pmr::list<Column>;

  [[nodiscard]] LabelView label_of(Leaf leaf) const {
    return {positions_.data() + leaf.at, structure_.depth(leaf.tsid)};
  }
  [[nodiscard]] std::size_t scope_depth(Tsid tsid) const;
  void add(LabelView label, Tsid tsid);
  void end_scope();
  const Cell& cell_with(Tsid tsid);
  void find_partners(Column& column);
  void extend(Columns::iterator column);

  const TwigPlan& plan_;
  const TagStructure& structure_;
  Sources& sources_;
  const EmitTuple& emit_;
  std::vector<std::size_t> nodes_;
  std::size_t fork_;
  Columns columns_;
  std::map<std::vector<Tsid>, Cell> matrix_;  // the cells used lately

  Label scope_;
  std::pmr::vector<Position> positions_;
  std::vector<LabelView> tuple_;
  std::vector<Tsid> tsids_;
};

TupleJoin::TupleJoin(const TwigPlan& plan, Sources& sources, const EmitTuple& emit)
    : plan_(plan),
      structure_(sources.index.structure()),
      sources_(sources),
      emit_(emit),
      nodes_(plan.columns()),
      fork_(plan.fork_of(nodes_.front(), nodes_.back())),
      columns_(sources.memory()),
      scope_(sources.memory()),
      positions_(sources.memory()) {
  for (const std::size_t node : nodes_) {
    columns_.push_back({node, sources.reader(Extent::string_value),
                        decltype(Column::tables)(sources.memory()),
                        std::pmr::vector<Leaf>(sources.memory())});
  }
}

void TupleJoin::run() {
  StepMask read = 0;
  for (const std::size_t node : nodes_) read |= only(node);
  for (ListMerge leaves = sources_.open(plan_.tables(read)); leaves.next();) {
    if (scope_.depth() == 0 || !scope_.view().contains(leaves.label())) {
      end_scope();
      scope_.assign(leaves.label().prefix(scope_depth(leaves.tsid())));
    }
    add(leaves.label(), leaves.tsid());
  }
  end_scope();
}

std::size_t TupleJoin::scope_depth(Tsid tsid) const {
  std::size_t depth = structure_.depth(tsid);
  for (; tsid != kNoPath; tsid = structure_[tsid].parent) {
    if ((plan_.stands_for(tsid) & only(fork_)) != 0) depth = structure_.depth(tsid);
  }
  return depth;
}

void TupleJoin::add(LabelView label, Tsid tsid) {
  const std::vector<Pattern::Test>& tests = plan_.pattern().tests;
  const std::size_t at = positions_.size();
  for (Column& column : columns_) {
    const auto fails = [&](const Pattern::Test& test) {
      return test.node == column.node && !column.values.passes(label, tsid, test.test);
    };
    if ((plan_.stands_for(tsid) & only(column.node)) == 0 || std::any_of(tests.begin(), tests.end(), fails)) {
      continue;
    }
    if (positions_.size() == at) positions_.insert(positions_.end(), label.begin(), label.end());
    column.tables[tsid].push_back({at, tsid});
  }
}

void TupleJoin::end_scope() {
  if (std::none_of(columns_.begin(), columns_.end(),
                   [](const Column& each) { return each.tables.empty(); })) {
    extend(columns_.begin());
  }
  for (Column& column : columns_) column.tables.clear();
  positions_.clear();
}

/// For the tables of the tuple so far, and one more. Valid until the next call.
const TupleJoin::Cell& TupleJoin::cell_with(Tsid tsid) {
  constexpr std::size_t kMostCells = 1024;
  if (matrix_.size() == kMostCells) matrix_.clear();
  tsids_.push_back(tsid);
  const auto [entry, is_new] = matrix_.try_emplace(tsids_);
  if (is_new) entry->second = plan_.cell(nodes_, tsids_);
  tsids_.pop_back();
  return entry->second;
}

void TupleJoin::find_partners(Column& column) {
  column.partners.clear();
  for (const auto& [tsid, table] : column.tables) {
    const Cell& cell = cell_with(tsid);
    // A further table can push an earlier fork down, to where the earlier labels have parted.
    bool fits = cell.has_value();
    for (std::size_t at = 1; fits && at < tuple_.size(); ++at) {
      fits = tuple_[at - 1].shared_depth(tuple_[at]) >= (*cell)[at - 1];
    }
    if (!fits) continue;
    const LabelView fork = tuple_.empty() ? LabelView{} : tuple_.back().prefix(cell->back());
    const auto begin =
        std::partition_point(table.begin(), table.end(), [&](Leaf leaf) { return label_of(leaf) < fork; });
    const auto end =
        std::partition_point(begin, table.end(), [&](Leaf leaf) { return fork.contains(label_of(leaf)); });
    column.partners.insert(column.partners.end(), begin, end);
    if (begin != end && !tuple_.empty()) ++sources_.intervals;
  }
  std::sort(column.partners.begin(), column.partners.end(), [](Leaf a, Leaf b) { return a.at < b.at; });
}

void TupleJoin::extend(Columns::iterator column) {
  if (column == columns_.end()) return emit_(tuple_);
  find_partners(*column);
  for (const Leaf leaf : column->partners) {
    tuple_.push_back(label_of(leaf));
    tsids_.push_back(leaf.tsid);
    extend(std::next(column));
    tuple_.pop_back();
    tsids_.pop_back();
  }
}

}  // namespace

void require_tuples(const Pattern& pattern) {
  bool is_conjunctive = pattern.result == Pattern::Result::nodes;
  for (const Pattern::Node& node : pattern.nodes) {
    for (const Condition& part : node.condition.parts) {
      is_conjunctive = is_conjunctive && part.parts.empty();
    }
  }
  if (!is_conjunctive) {
    throw Error(Failure::usage,
                "--tuples needs a path in which every branch must match: no `or`, no not(), and no "
                "function around it");
  }
}

void join_tuples(const TwigPlan& plan, Sources& sources, const EmitTuple& emit) {
  TupleJoin(plan, sources, emit).run();
}

}  // namespace fragcast::indexes
