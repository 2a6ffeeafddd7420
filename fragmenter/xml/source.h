#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <string>

#include "fragmenter/xml/byte_stream.h"

namespace fragcast::xml {

/// A document or DTD as the parser gets it: unpacked, in UTF-8, and with blanks in place of its XML
/// declaration, so that lines and columns stay those of the file and nothing is decoded twice.
class Source {
 public:
  using Warn = std::function<void(const std::string&)>;

  /// `encoding`, unless empty, overrides the declared one. Errors name the file; those of `read` do not.
  Source(const std::string& path, const std::string& encoding, const Warn& warn);

  /// Fills `room`, except at the end: libxml2 can take a short read for the end.
  std::size_t read(std::span<char> room);

  /// Gives a document that has no DOCTYPE an empty one, since only then does libxml2 take a DTD.
  /// Must come before the first `read`.
  void ensure_doctype();

  /// `FILE:LINE:COLUMN` for a position of the parser.
  [[nodiscard]] std::string place(int line, int column) const;
  [[nodiscard]] const std::string& encoding() const { return encoding_; }
  /// Whether `read` has given the last byte.
  [[nodiscard]] bool ended() const { return ended_; }

 private:
  void decode(const std::string& chosen, const Warn& warn);
  std::string declared_encoding(const Warn& warn);
  void blank_declaration(const Warn& warn);
  void warn_of(const std::string& what, const Warn& warn) const;

  std::string name_;
  std::string encoding_;
  std::unique_ptr<ByteStream> stream_;
  std::string head_;  ///< Read before the stream.
  std::size_t head_read_ = 0;
  int added_columns_ = 0;
  bool ended_ = false;
};

}  // namespace fragcast::xml
