#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "common/error.h"
#include "common/xpath/syntax.h"

namespace fragcast::xpath {

inline constexpr std::size_t kMaxQueryBytes = std::size_t{64} << 10;
/// Bounds the depth of the syntax tree, and with it the stack of all that walks the tree.
inline constexpr std::size_t kMaxNesting = 200;

/// A column of rows: an expression whose context is each result.
struct Field {
  std::string name;
  std::string xpath;
};

struct ParseOptions {
  std::map<std::string, std::string, std::less<>> namespaces;  ///< `xml` is always bound.
  std::map<std::string, std::string, std::less<>> variables;
  /// For a workload, whose bindings are unknown: an unbound prefix gets kAnyNamespace as its URI and
  /// matches any namespace, and an unbound variable is the empty string.
  bool lenient = false;
  /// Also takes XQL's `$and$`, `$not$`, `$eq$` and the like, and the exclusion operator `^`.
  bool xql = false;
  /// With any, the query's root is an Op::row.
  std::vector<Field> fields;
};

inline constexpr std::string_view kAnyNamespace = "\x01";

/// Parses and checks XPath 1.0. `//x` becomes `descendant::x` unless a predicate of x is positional, and
/// `.` steps are dropped. A bad query throws QueryError.
Query parse(std::string_view text, const ParseOptions& options = {});

/// Failure::usage. Its message is the cause, the stretch of the query around the byte `offset`, and a caret
/// under that place.
class QueryError : public Error {
 public:
  QueryError(std::string_view query, std::size_t offset, std::string_view cause);

  [[nodiscard]] std::size_t offset() const { return offset_; }

 private:
  std::size_t offset_;
};

}  // namespace fragcast::xpath
