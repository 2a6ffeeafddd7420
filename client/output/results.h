#pragma once

#include <cstddef>
#include <span>
#include <string_view>

#include "common/error.h"
#include "common/format/label.h"
#include "common/format/node.h"
#include "common/format/topic.h"
#include "common/xpath/syntax.h"

namespace fragcast {

/// Which query and which document a result belongs to. Borrowed, like all that a sink is given.
struct Origin {
  std::size_t query = 0;
  std::string_view document;
  bool is_collection = false;
};

/// A node of a result. A namespace node is given as a declaration.
struct ResultNode {
  NodeType type = NodeType::element;
  std::size_t depth = 0;  ///< Of its label.
  Position position = 0;
  Name name;
  std::string_view value;
};

/// Where a result is in its document, worked out only if asked for.
class ResultPlace {
 public:
  virtual LabelView label() = 0;
  /// From the document node down to the parent. They have names if the sink takes subtrees.
  virtual std::span<const ResultNode> ancestors() = 0;
  /// The namespace declarations of the ancestors, outermost first. They may be left out unless the sink takes
  /// subtrees and an xsi:type, whose value has a prefix, may lie within the result.
  virtual std::span<const ResultNode> declarations() { return {}; }

 protected:
  ~ResultPlace() = default;
};

/// Where the answer goes. A result is begin(), its nodes in document order, and end(); results never
/// interleave, and one may be far larger than the cap.
class ResultSink {
 public:
  enum class Content {
    string_value,  ///< The result node, perhaps without its name, and the text nodes within it.
    subtree,       ///< Every node, with its name.
  };

  virtual ~ResultSink() = default;

  /// What it needs of each result. The client receives no more than that.
  [[nodiscard]] virtual Content content() const = 0;

  /// Told of every document, with results or not, before its results; perhaps more than once.
  virtual void document(Position /*position*/, std::string_view /*name*/) {}

  virtual void begin(const Origin& origin, ResultPlace& place) = 0;
  /// The result node first.
  virtual void node(const ResultNode& node) = 0;
  /// More of the latest node's value.
  virtual void more(std::string_view value) = 0;
  virtual void end() = 0;
  /// Instead of end(): forgets the result, if none of it has been passed on. Returns whether it did, and is
  /// false between results.
  virtual bool take_back() { return false; }

  /// A result that is a number, string or boolean, as its XPath string.
  virtual void scalar(const Origin& origin, xpath::Type type, std::string_view value) = 0;

  /// A result of a query with fields: the type of its node, and the value of each field.
  virtual void row(const Origin& /*origin*/, ResultPlace& /*place*/, NodeType /*type*/,
                   std::span<const std::string_view> /*fields*/) {
    throw Error(Failure::usage, "fields cannot be used here, where whole results are needed");
  }

  /// The answer on this version is complete.
  virtual void end_of_version(Version version) = 0;
  /// A good moment to pass on what is buffered.
  virtual void flush() {}
};

}  // namespace fragcast
