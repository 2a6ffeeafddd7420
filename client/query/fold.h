#pragma once

#include <memory_resource>
#include <string>
#include <string_view>

#include "client/query/nodes.h"
#include "common/xpath/analysis.h"
#include "common/xpath/scalars.h"

namespace fragcast {

/// A reduction's value: the text for first_value and first_name, else the number, with 1 for true.
struct Reduced {
  double number = 0;
  std::string_view text;
};

/// Reduces a node-set, given node by node in document order.
class Fold {
 public:
  /// `test` is for any_match. The term, the test and `scratch`, which the value may lie in, must outlive it.
  Fold(const xpath::Term& term, const xpath::ValueTest* test, std::pmr::string& scratch)
      : term_(term), test_(test), scratch_(scratch) {}

  /// The value may borrow from the tree.
  void add(const Nodes& nodes, NodeRef node);

  /// The same for a node too large to hold, whose string value comes in pieces.
  void begin_long(xpath::NumberScanner& scanner);
  void add_piece(std::string_view piece);
  void end_long();

  /// No further node can change the value.
  [[nodiscard]] bool is_settled() const { return is_settled_; }
  [[nodiscard]] const Reduced& value() const { return value_; }

 private:
  void settle_if(bool found);

  const xpath::Term& term_;
  const xpath::ValueTest* test_;
  std::pmr::string& scratch_;
  xpath::NumberScanner* scanner_ = nullptr;
  Reduced value_;
  bool is_settled_ = false;
};

}  // namespace fragcast
