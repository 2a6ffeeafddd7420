#pragma once

#include <string>
#include <string_view>

#include "common/error.h"
#include "fragmenter/xml/reader.h"
#include "tests/support/scratch.h"

namespace fragcast {

/// Writes the nodes down as `(a{uri} @b=1 #id=2 xmlns:p=uri 'text' !comment ?target=value)`, and the DTD's
/// repeats as `parent*child`, or `parent~child` if mixed.
class Transcript : public XmlHandler {
 public:
  void open(const Name& element) override { add("(" + spelled(element)); }
  void close() override { text_ += ')'; }

  void leaf(NodeType type, const Name& name, std::string_view value) override {
    const std::string held(value);
    if (type == NodeType::text) {
      add("'" + held + "'");
    } else if (type == NodeType::comment) {
      add("!" + held);
    } else if (type == NodeType::declaration) {
      add("xmlns:" + spelled(name) + "=" + held);
    } else {
      const char* sign = type == NodeType::attribute ? "@" : type == NodeType::id_attribute ? "#" : "?";
      add(sign + spelled(name) + "=" + held);
    }
  }

  void more(std::string_view value) override { text_.insert(text_.size() - 1, value); }

  void may_repeat(std::string_view parent, std::string_view child, bool mixed) override {
    add(std::string(parent).append(mixed ? "~" : "*").append(child));
  }

  [[nodiscard]] const std::string& text() const { return text_; }

 private:
  static std::string spelled(const Name& name) {
    std::string text(name.qualified);
    return name.uri.empty() ? text : text.append("{").append(name.uri).append("}");
  }

  void add(const std::string& node) { text_.append(text_.empty() ? "" : " ").append(node); }

  std::string text_;
};

/// The transcript of a file with this content.
inline std::string nodes_of(std::string_view content, const ReadOptions& options = {}) {
  const Scratch scratch;
  Transcript transcript;
  read_xml(scratch.write("in", content), options, transcript);
  return transcript.text();
}

/// The message that refuses this content as bad input. The file's name in it ends with "/in".
inline std::string refusal_of(std::string_view content, const ReadOptions& options = {}) {
  try {
    nodes_of(content, options);
  } catch (const Error& error) {
    if (error.failure() != Failure::input) throw;
    return error.what();
  }
  return "accepted";
}

/// The warnings that reading this content gives, a line each, without the file's name.
inline std::string warnings_of(std::string_view content, ReadOptions options = {}) {
  std::string warnings;
  options.warn = [&](const std::string& warning) {
    warnings += warning.substr(warning.find(':') + 1) + '\n';
  };
  nodes_of(content, options);
  return warnings;
}

inline std::string repeated(std::string_view part, std::size_t times) {
  std::string whole;
  for (std::size_t count = 0; count < times; ++count) whole += part;
  return whole;
}

/// How deep elements may nest. Newer versions of libxml2 stop earlier, whatever they are told.
inline std::size_t readable_depth() {
  const std::string refusal = refusal_of(repeated("<a>", kMaxDepth + 1));
  return refusal.find("depth limit of 2048") == std::string::npos ? kMaxDepth : 2048;
}

}  // namespace fragcast

#define CHECK_MENTIONS(message, words) CHECK(doctest::String((message).c_str()) == doctest::Contains(words))
