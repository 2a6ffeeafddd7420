#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "fragmenter/xml/census.h"
#include "fragmenter/xml/reader.h"
#include "fragmenter/xml/repair.h"

namespace fragcast::xml {

/// A document or DTD as the parser gets it: unpacked, in UTF-8, repaired if asked, and with blanks in place
/// of its XML declaration, so that lines and columns stay those of the file and nothing is decoded twice.
///
///     file -> decompress -> Census -> to_utf8 -> repair -> read()
class Source {
 public:
  /// Uses the options' `encoding`, `recover` and `warn`. Errors name the file; those of `read` do not.
  Source(const std::string& path, const ReadOptions& options);
  Source(const Source&) = delete;
  Source& operator=(const Source&) = delete;

  /// Fills `room`, except at the end: libxml2 can take a short read for the end.
  std::size_t read(std::span<char> room);

  /// Gives a document that has no DOCTYPE an empty one, since only then does libxml2 take a DTD.
  /// Must come before the first `read`.
  void ensure_doctype();

  /// Call when the parser has taken the document. Gives the warnings that depend on all of it, and refuses a
  /// file in which repairs only hid a wrong encoding.
  void finish();

  /// `FILE:LINE:COLUMN` for a position of the parser.
  [[nodiscard]] std::string place(std::int64_t line, int column) const;
  /// Whether `read` has given the last byte.
  [[nodiscard]] bool ended() const { return ended_; }
  /// Null unless it is being repaired. An HTML page never is.
  RepairLog* repairs() { return repairs_ ? &*repairs_ : nullptr; }

  /// If the file starts in a way that explains any complaint of the parser: that cause, and the remedy.
  [[nodiscard]] const std::string& false_start() const { return false_start_; }
  /// The cause and the remedy for bytes that are not in the encoding. Nothing can be read afterwards.
  std::string explain_bad_bytes();

 private:
  void decode(const ReadOptions& options);
  std::string declared_encoding(bool recover);
  void examine_start(bool recover);
  void blank_declaration();
  void blank(std::size_t size);
  void warn(const std::string& what) const;

  std::string name_;
  std::function<void(const std::string&)> warn_;
  std::string encoding_;
  bool is_declared_ = false;  ///< The encoding is the file's own word, and not UTF-8.
  std::optional<RepairLog> repairs_;
  std::string false_start_;
  std::unique_ptr<ByteStream> stream_;
  Census* census_ = nullptr;  ///< Within `stream_`, unless the encoding is a wide one.
  std::string head_;          ///< Read before the stream.
  std::size_t head_read_ = 0;
  int added_columns_ = 0;
  bool ended_ = false;
};

}  // namespace fragcast::xml
