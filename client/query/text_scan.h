#pragma once

#include <cstddef>
#include <functional>
#include <memory_resource>
#include <string>
#include <string_view>
#include <vector>

#include "common/xpath/syntax.h"

namespace fragcast {

/// Computes an expression for which xpath::scanned_nodes() holds from a value that comes in pieces, in memory
/// that does not grow with the value.
class TextScan {
 public:
  /// Gives the string of a constant expression, which may lie in the second argument.
  using Constants = std::function<std::string_view(const xpath::Expr&, std::pmr::string&)>;

  /// The consumer must outlive it.
  TextScan(const xpath::Expr& consumer, const Constants& constants, std::pmr::memory_resource* memory);

  /// Starts on another value.
  void reset();
  /// Takes whole characters.
  void add(std::string_view piece);
  /// No further piece can change the result.
  [[nodiscard]] bool is_settled() const { return is_settled_; }
  /// After the last piece: the length, or 1 for true.
  double finish();

 private:
  /// A function on the way from the node to the consumer.
  struct Stage {
    xpath::Function function;
    std::pmr::string from;  ///< translate()'s arguments
    std::pmr::string to;
    std::pmr::string held;  ///< lower-case(): input whose mapping may depend on what follows.
    bool has_word = false;  ///< normalize-space()
    bool owes_space = false;
  };

  void pass(std::string_view piece, bool is_last);
  static void convert(Stage& stage, std::string_view piece, bool is_last, std::pmr::string& out);
  void take(std::string_view piece);
  [[nodiscard]] bool calls(xpath::Function function) const {
    return consumer_.op == xpath::Op::call && consumer_.function == function;
  }

  const xpath::Expr& consumer_;
  std::pmr::vector<Stage> stages_;  // the outermost first
  std::pmr::string constant_;
  std::pmr::string kept_;  // the start of the string, or its latest bytes
  std::size_t length_ = 0;
  bool is_settled_ = false;
};

}  // namespace fragcast
