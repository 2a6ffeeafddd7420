#include "client/query/fold.h"

#include <limits>

#include "common/xpath/functions.h"

namespace fragcast {

using xpath::Reduction;

Fold::Fold(const xpath::Term& term, const Means& means, std::pmr::string& scratch)
    : term_(term), means_(means), scratch_(scratch) {
  if (term.reduction == Reduction::extreme) value_.number = std::numeric_limits<double>::quiet_NaN();
  if (term.reduction == Reduction::joined) scratch_.clear();
  if (term.reduction == Reduction::scan) means_.scan->reset();
}

void Fold::settle_if(bool found) {
  if (!found) return;
  value_.number = 1;
  is_settled_ = true;
}

void Fold::add_number(double number) {
  if (term_.reduction == Reduction::any_match)
    return settle_if(xpath::compare(means_.test->comparison(), number, means_.test->number()));
  if (term_.reduction == Reduction::sum) {
    value_.number += number;
  } else {
    value_.number = has_number_ ? xpath::extreme(term_.consumer->function, value_.number, number) : number;
    has_number_ = true;
  }
}

void Fold::add(const Nodes& nodes, NodeRef node) {
  switch (term_.reduction) {
    case Reduction::count:
      ++value_.number;
      return;
    case Reduction::any_match:
      if (compares_text()) return settle_if((*means_.test)(nodes.string_value(node, scratch_)));
      [[fallthrough]];
    case Reduction::sum:
    case Reduction::extreme:
      return add_number(to_number(nodes.string_value(node, scratch_), *term_.expr, means_.hints));
    case Reduction::joined:
      scratch_.resize(value_.text.size());
      nodes.for_each_text(node, [&](std::string_view text) { scratch_ += text; });
      value_.text = scratch_ += xpath::kEndOfValue;
      return;
    case Reduction::scan:
      means_.scan->reset();
      nodes.for_each_text(node, [&](std::string_view text) { means_.scan->add(text); });
      break;
    case Reduction::first_value:
      value_.text = nodes.string_value(node, scratch_);
      break;
    case Reduction::first_name: {
      const Name name = nodes.describe(node).name;
      const xpath::Function function = term_.consumer->function;
      value_.text = function == xpath::Function::name         ? name.qualified
                    : function == xpath::Function::local_name ? name.local()
                                                              : name.uri;
      break;
    }
    default:
      break;
  }
  settle_if(true);
}

void Fold::begin_long(xpath::NumberScanner& scanner) {
  scanner_ = &scanner;
  scratch_.resize(term_.reduction == Reduction::joined ? value_.text.size() : 0);
}

void Fold::add_piece(std::string_view piece) {
  if (is_settled_) return;
  if (term_.reduction == Reduction::first_value || term_.reduction == Reduction::joined) {
    scratch_ += piece;
  } else if (term_.reduction == Reduction::scan) {
    means_.scan->add(piece);
    is_settled_ = means_.scan->is_settled();
  } else if (compares_text()) {
    // One byte more than the constant has tells any longer value from it.
    const std::size_t most = means_.test->text()->size() + 1;
    scratch_ += piece.substr(0, most - scratch_.size());
    if (scratch_.size() == most && term_.expr->op == xpath::Op::context) {
      settle_if((*means_.test)(scratch_));
      is_settled_ = true;
    }
  } else {
    scanner_->add(piece);
  }
}

void Fold::end_long() {
  if (term_.reduction == Reduction::joined) {
    value_.text = scratch_ += xpath::kEndOfValue;
  } else if (term_.reduction == Reduction::first_value || term_.reduction == Reduction::scan) {
    value_.text = scratch_;
    settle_if(true);
  } else if (compares_text()) {
    settle_if((*means_.test)(scratch_));
  } else {
    add_number(scanner_->value());
  }
}

}  // namespace fragcast
