#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "tools/lab/reference.h"

namespace fragcast {

/// A result, as a jsonl row tells of it.
struct Row {
  std::string label;  ///< Empty for a number, string or boolean.
  std::string type;
  std::string value;

  /// Numbers may differ in their last digits, which libxml2 does not print.
  friend bool operator==(const Row& left, const Row& right);
};

/// libxml2's opinion of a document.
class Oracle {
 public:
  explicit Oracle(std::string_view xml);

  [[nodiscard]] std::vector<Row> answer(const std::string& query, const xpath::ParseOptions& syntax = {},
                                        std::uint64_t most_operations = 0) const;
  /// Canonical XML, with comments. Unlike the answers it owes nothing to the packer's reader, and so checks
  /// it.
  [[nodiscard]] std::string canonical() const;

 private:
  std::string xml_;
  Reference reference_;
};

/// The rows of jsonl output. If `query` is not 0, only those marked with it.
std::vector<Row> rows_of(std::string_view jsonl, int query = 0);

/// Empty if they are the same; else the first difference, in words.
std::string difference(const std::vector<Row>& got, const std::vector<Row>& wanted);

}  // namespace fragcast
