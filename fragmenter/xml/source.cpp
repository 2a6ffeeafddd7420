#include "fragmenter/xml/source.h"

#include <algorithm>

#include "common/error.h"
#include "fragmenter/xml/decompress.h"
#include "fragmenter/xml/encoding.h"

namespace fragcast::xml {
namespace {

constexpr std::string_view kBlanks = " \t\r\n";
constexpr std::size_t kNone = std::string_view::npos;
/// How far into a file its declaration is looked for.
constexpr std::size_t kHeadSize = std::size_t{16} * 1024;

struct Declaration {
  std::size_t begin = 0;
  std::size_t end = 0;  ///< 0 if there is none.
  std::string encoding;
};

bool take(std::string_view& text, std::string_view word) {
  text.remove_prefix(std::min(text.find_first_not_of(kBlanks), text.size()));
  if (!text.starts_with(word)) return false;
  text.remove_prefix(word.size());
  return true;
}

[[noreturn]] void refuse_declaration() {
  throw Error(Failure::input,
              "the XML declaration is malformed or cut short; it should read like "
              R"(<?xml version="1.0" encoding="UTF-8"?>)");
}

/// Value ::= S? '=' S? ('"' Word '"' | "'" Word "'")
std::string_view take_value(std::string_view& text) {
  constexpr std::string_view kWord = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789._-:";
  if (!take(text, "=")) refuse_declaration();
  const std::string_view quote = take(text, "'") ? "'" : "\"";
  if (quote != "'" && !take(text, quote)) refuse_declaration();
  const std::string_view value = text.substr(0, text.find_first_not_of(kWord));
  text.remove_prefix(value.size());
  if (!take(text, quote)) refuse_declaration();
  return value;
}

/// Declaration ::= S? '<?xml' (S ('version' | 'encoding' | 'standalone') Value)* S? '?>'
Declaration find_declaration(std::string_view head) {
  std::string_view rest = head;
  if (!take(rest, "<?xml") || rest.find_first_of(kBlanks) != 0) return {};
  Declaration found{.begin = head.find('<')};
  while (!take(rest, "?>")) {
    if (take(rest, "encoding")) {
      found.encoding = take_value(rest);
    } else if (take(rest, "version") || take(rest, "standalone")) {
      take_value(rest);
    } else {
      refuse_declaration();
    }
  }
  found.end = head.size() - rest.size();
  return found;
}

/// Prolog ::= (S | Comment | PI)* '<!DOCTYPE'. Looks ahead as far as the comments reach.
bool has_doctype(ByteStream& stream) {
  constexpr std::string_view kDoctype = "<!DOCTYPE";
  for (std::size_t wanted = kHeadSize;; wanted *= 2) {
    const std::string_view head = stream.peek(wanted);
    for (std::string_view rest = head;;) {
      const bool comment = take(rest, "<!--");
      if (!comment && !take(rest, "<?")) {
        if (rest.size() >= kDoctype.size()) return rest.starts_with(kDoctype);
        break;
      }
      const std::string_view closer = comment ? "-->" : "?>";
      const std::size_t end = rest.find(closer);
      if (end == kNone) break;
      rest.remove_prefix(end + closer.size());
    }
    if (head.size() < wanted) return false;
  }
}

}  // namespace

Source::Source(const std::string& path, const std::string& encoding, const Warn& warn)
    : name_(path == "-" ? "standard input" : path) {
  try {
    stream_ = open_file(path);
    stream_ = decompress(std::move(stream_));
    decode(encoding, warn);
    blank_declaration(warn);
  } catch (const Error& error) {
    if (error.failure() != Failure::input) throw;
    throw Error(Failure::input, place(1, 1) + ": " + error.what());
  }
}

void Source::decode(const std::string& chosen, const Warn& warn) {
  encoding_ = evident_encoding(stream_->peek(4));
  const bool by_user = encoding_.empty() && !chosen.empty();
  if (encoding_.empty()) encoding_ = by_user ? chosen : declared_encoding(warn);
  stream_ = to_utf8(std::move(stream_), encoding_);
  if (!stream_ && by_user) {
    throw Error(Failure::usage, "--encoding " + encoding_ + " is unknown; `iconv -l` lists the names");
  }
  if (!stream_) {
    throw Error(Failure::input,
                "the encoding " + encoding_ + " is unknown; give --encoding with a name from `iconv -l`");
  }
  constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";
  while (stream_->peek(kByteOrderMark.size()).starts_with(kByteOrderMark))
    stream_->skip(kByteOrderMark.size());
}

std::string Source::declared_encoding(const Warn& warn) {
  const std::string_view head = stream_->peek(kHeadSize);
  const bool ebcdic = head.starts_with("\x4c\x6f\xa7\x94");
  std::string declared = find_declaration(ebcdic ? std::string_view(from_ebcdic(head)) : head).encoding;
  if (is_wide_encoding(declared)) {
    // Programs that build XML in a UTF-16 string and then save it leave this behind.
    warn_of("the file declares " + declared + " but is not; reading it as UTF-8", warn);
    declared.clear();
  }
  return declared.empty() ? "UTF-8" : declared;
}

void Source::blank_declaration(const Warn& warn) {
  const std::string_view head = stream_->peek(kHeadSize);
  const Declaration declaration = find_declaration(head);
  if (declaration.begin > 0) warn_of("ignoring the blank space before the XML declaration", warn);
  head_ = head.substr(0, declaration.end);
  std::ranges::replace_if(
      head_, [](char byte) { return byte != '\n'; }, ' ');
  stream_->skip(declaration.end);
}

void Source::warn_of(const std::string& what, const Warn& warn) const {
  if (warn) warn(place(1, 1) + ": " + what);
}

void Source::ensure_doctype() {
  constexpr std::string_view kEmptyDoctype = "<!DOCTYPE a>";
  try {
    if (has_doctype(*stream_)) return;
  } catch (const Error& error) {
    throw Error(error.failure(), place(1, 1) + ": " + error.what());
  }
  head_.insert(0, kEmptyDoctype);
  added_columns_ = kEmptyDoctype.size();
}

std::size_t Source::read(std::span<char> room) {
  std::size_t filled = head_.copy(room.data(), room.size(), head_read_);
  head_read_ += filled;
  while (filled < room.size() && !ended_) {
    const std::size_t count = stream_->peek().copy(room.data() + filled, room.size() - filled);
    stream_->skip(count);
    filled += count;
    ended_ = count == 0;
  }
  return filled;
}

std::string Source::place(int line, int column) const {
  if (line == 1) column = std::max(1, column - added_columns_);
  return name_ + ':' + std::to_string(line) + ':' + std::to_string(column);
}

}  // namespace fragcast::xml
