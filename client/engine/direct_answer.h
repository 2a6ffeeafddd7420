#pragma once

#include <memory_resource>
#include <span>
#include <string>
#include <vector>

#include "client/engine/workplace.h"
#include "client/output/results.h"
#include "client/stream/cursor.h"
#include "common/xpath/analysis.h"

namespace fragcast {

/// Answers a query for which Analysis::is_direct holds. Its records go from the window to the sink, with no
/// tree and no evaluation: each that is needed is a document's name, or begins a result, or lies within the
/// latest result.
///
/// Invariant: the sink is within a result just while result_ is not empty.
class DirectAnswer final : private ResultPlace {
 public:
  /// Both must outlive it.
  DirectAnswer(Workplace& place, const xpath::Analysis& analysis);

  /// Takes the needed records in document order.
  [[gnu::always_inline]] void feed(const Cursor& cursor) {
    const Record& record = cursor.record();
    const Group group = cursor.tags()[record.path].group;
    if (group == 0) return take_name(record);
    if ((roles_[group] & xpath::Role::member) != 0 && !record.is_piece) {
      begin(cursor);
    } else if (result_.depth() == 0) {
      throw_malformed("a node has no parent");
    }
    if (record.is_piece) return sink_.more(record.value);
    describe(cursor, record.path, node_);
    node_.value = record.value;
    sink_.node(node_);
  }
  /// Every record before `frontier` has been fed.
  void attend(LabelView frontier) {
    if (!result_.view().contains(frontier)) end();
  }

 private:
  /// All but the value of the record's ancestor-or-self that has this path.
  void describe(const Cursor& cursor, std::size_t path, ResultNode& node) const {
    const PathTag& tag = cursor.tags()[path];
    node.type = tag.type;
    node.depth = tag.depth;
    node.position = cursor.record().label[tag.depth - 1U];
    node.name.qualified = {cursor.body().data() + tag.name_at, tag.name_size};
    node.name.uri = tag.uri == 0 ? std::string_view() : cursor.paths().name(path).uri;
  }
  void take_name(const Record& record);
  void begin(const Cursor& cursor);
  void end();
  LabelView label() override { return result_; }
  std::span<const ResultNode> ancestors() override;

  Workplace& place_;
  ResultSink& sink_;
  std::span<const std::uint8_t> roles_;
  std::pmr::string document_;  // its name
  Label result_;
  const Cursor* cursor_ = nullptr;  // while the sink begins a result
  ResultNode node_;
  std::pmr::vector<ResultNode> ancestors_;
};

}  // namespace fragcast
