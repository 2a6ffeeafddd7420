#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "tools/lab/reference.h"

namespace fragcast {

enum class Verdict : std::uint8_t {
  right,       ///< libxml2 gives the same answer.
  consistent,  ///< libxml2 cannot judge the query, and the answer is that of its other runs.
  wrong,
  over_cap,    ///< A client would exit with 5.
  incomplete,  ///< A client would exit with 4.
};

std::string_view name_of(Verdict verdict);

struct Judgement {
  Verdict verdict = Verdict::right;
  std::string note;  ///< Why, unless it is right.
};

/// Judges all the answers to one query.
class Judge {
 public:
  /// Asks the reference in a child process, which gets `seconds` of CPU. No other thread may be running.
  Judge(const Reference& reference, const xpath::Query& query, const xpath::ParseOptions& syntax,
        double seconds);

  /// `rows` is an answer as jsonl, and `xml_digest` stands for the same answer as XML.
  Judgement judge(const std::string& rows, std::uint64_t xml_digest);

 private:
  std::optional<std::string> expected_;
  std::string doubt_;
  std::optional<std::uint64_t> first_rows_;
  std::optional<std::uint64_t> first_xml_;
};

}  // namespace fragcast
