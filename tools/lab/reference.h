#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "common/xpath/parser.h"
#include "fragmenter/pack_options.h"

namespace fragcast {

/// A second opinion: libxml2's XPath on whole documents in memory. It shares the XML reader with the packer,
/// and nothing with the plan, the formats or the client. For one thread.
class Reference {
 public:
  /// A result, as a jsonl row tells of it.
  struct Result {
    std::string_view document;
    std::string label;  ///< Empty for a number, string or boolean.
    std::string_view type;
    std::string value;  ///< Of a row, the fields' values, each followed by a unit separator.
  };
  using Visit = std::function<void(Result)>;

  struct TooHard {};
  static constexpr char kEndOfField = '\x1f';

  /// Reads the inputs as the packer would with these options.
  Reference(const std::vector<std::string>& inputs, const PackOptions& options);
  Reference(const Reference&) = delete;
  Reference& operator=(const Reference&) = delete;
  ~Reference();

  /// Those queries that libxml2 refuses throw Failure::usage. Some take it hours: unless `most_operations` is
  /// 0, it throws TooHard after that many steps in one document.
  void for_each_result(const std::string& query, const xpath::ParseOptions& syntax, const Visit& visit,
                       std::uint64_t most_operations = 0) const;
  /// The same, as a client should print them as jsonl.
  [[nodiscard]] std::string answer(const std::string& query, const xpath::ParseOptions& syntax) const;

  /// Why libxml2 may depart from XPath 1.0 for this query on these documents; empty if it should not.
  [[nodiscard]] std::string doubt(const xpath::Query& query) const;

 private:
  class Document;
  std::vector<std::unique_ptr<Document>> documents_;
  bool is_collection_;
  bool has_synonyms_;
  bool has_odd_number_ = false;
};

}  // namespace fragcast
