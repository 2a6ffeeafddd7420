#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "common/format/node.h"

namespace fragcast {

/// Receives a document's nodes in order, as XPath sees them. Everything is UTF-8 without NUL, and
/// borrowed for the length of the call. An exception thrown here ends the reading and is passed on.
class XmlHandler {
 public:
  virtual ~XmlHandler() = default;

  /// Starts an element. Its declarations come next, then its attributes, then its children.
  virtual void open(const Name& element) = 0;
  virtual void close() = 0;

  /// Any node but an element. A text node is never empty, and never follows another.
  virtual void leaf(NodeType type, const Name& name, std::string_view value) = 0;
  /// More of the latest leaf's value, in whole characters. Long text arrives in pieces.
  virtual void more(std::string_view value) = 0;

  /// The DTD lets `child` repeat inside `parent`. Told before the first node, with qualified names.
  virtual void may_repeat(std::string_view /*parent*/, std::string_view /*child*/, bool /*mixed*/) {}
};

struct ReadOptions {
  std::string encoding;  ///< Overrides what the file declares.
  std::string dtd;       ///< A local DTD that the user named.
  bool html_entities = false;
  bool recover = false;  ///< Repairs blemishes, with a warning for each kind, instead of refusing them.
  std::function<void(const std::string&)> warn;
};

/// Streams the file, or standard input for "-", to the handler. Bad input throws Failure::input with
/// `FILE:LINE:COLUMN: cause`; so does a Failure::input that the handler throws, given its place.
void read_xml(const std::string& path, const ReadOptions& options, XmlHandler& handler);

}  // namespace fragcast
