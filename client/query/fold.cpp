#include "client/query/fold.h"

namespace fragcast {

using xpath::Reduction;

void Fold::settle_if(bool found) {
  if (!found) return;
  value_.number = 1;
  is_settled_ = true;
}

void Fold::add(const Nodes& nodes, NodeRef node) {
  switch (term_.reduction) {
    case Reduction::count:
      ++value_.number;
      return;
    case Reduction::sum:
      value_.number += xpath::to_number(nodes.string_value(node, scratch_));
      return;
    case Reduction::any_match:
      return settle_if((*test_)(nodes.string_value(node, scratch_)));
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
  scratch_.clear();
}

void Fold::add_piece(std::string_view piece) {
  if (term_.reduction == Reduction::first_value) {
    scratch_ += piece;
  } else if (test_ != nullptr && test_->text()) {
    // One byte more than the constant has tells any longer value from it.
    scratch_ += piece.substr(0, test_->text()->size() + 1 - scratch_.size());
  } else {
    scanner_->add(piece);
  }
}

void Fold::end_long() {
  if (term_.reduction == Reduction::sum) {
    value_.number += scanner_->value();
  } else if (term_.reduction == Reduction::first_value) {
    value_.text = scratch_;
    settle_if(true);
  } else {
    settle_if(test_->text() ? (*test_)(scratch_)
                            : xpath::compare(test_->comparison(), scanner_->value(), test_->number()));
  }
}

}  // namespace fragcast
