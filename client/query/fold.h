#pragma once

#include <cmath>
#include <memory_resource>
#include <string>
#include <string_view>

#include "client/output/number_hints.h"
#include "client/query/nodes.h"
#include "client/query/text_scan.h"
#include "common/xpath/scalars.h"
#include "common/xpath/terms.h"

namespace fragcast {

/// A reduction's value: a number, with 1 for true or for a first node, and perhaps a text.
struct Reduced {
  double number = 0;
  std::string_view text;
};

/// number() of a value of the operand, with a hint for the user if it is none.
inline double to_number(std::string_view value, const xpath::Expr& operand, NumberHints& hints) {
  const double number = xpath::to_number(value);
  if (std::isnan(number)) hints.not_a_number(operand, value);
  return number;
}

/// Reduces a node-set, given node by node in document order. For any_key it is given the nodes that match.
class Fold {
 public:
  /// What it works with. All must outlive it.
  struct Means {
    NumberHints& hints;
    const xpath::ValueTest* test = nullptr;  ///< For any_match.
    TextScan* scan = nullptr;                ///< For scan.
  };

  /// The term and `scratch`, which the value may lie in, must outlive it.
  Fold(const xpath::Term& term, const Means& means, std::pmr::string& scratch);

  /// Goes on with a count or a sum.
  void resume(double number) { value_.number = number; }
  [[nodiscard]] double so_far() const { return value_.number; }
  /// The value may borrow from the tree. If it throws, the node has not been added.
  void add(const Nodes& nodes, NodeRef node);
  /// Has the value's text lie at the start of `scratch`.
  void own_text() {
    if (!value_.text.empty() && value_.text.data() != scratch_.data()) value_.text = scratch_ = value_.text;
  }

  /// The same for a node too large to hold, whose string value comes in pieces.
  void begin_long(xpath::NumberScanner& scanner);
  void add_piece(std::string_view piece);
  void end_long();

  /// No further node or piece can change the value.
  [[nodiscard]] bool is_settled() const { return is_settled_; }
  /// Once, after the last node.
  [[nodiscard]] Reduced finish() {
    if (term_.reduction == xpath::Reduction::scan) value_.number = means_.scan->finish();
    return value_;
  }

 private:
  void settle_if(bool found);
  void add_number(double number);
  [[nodiscard]] bool compares_text() const { return means_.test != nullptr && means_.test->text(); }

  const xpath::Term& term_;
  Means means_;
  std::pmr::string& scratch_;
  xpath::NumberScanner* scanner_ = nullptr;
  Reduced value_;
  bool has_number_ = false;
  bool is_settled_ = false;
};

}  // namespace fragcast
