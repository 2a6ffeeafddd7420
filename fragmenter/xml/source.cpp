#include "fragmenter/xml/source.h"

#include <fmt/format.h>

#include <algorithm>

#include "common/error.h"
#include "fragmenter/xml/decompress.h"
#include "fragmenter/xml/encoding.h"
#include "fragmenter/xml/surroundings.h"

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

Source::Source(const std::string& path, const ReadOptions& options)
    : name_(path == "-" ? "standard input" : path), warn_(options.warn) {
  try {
    stream_ = decompress(open_file(path), [this](const std::string& what) { warn(what); });
    decode(options);
    examine_start(options.recover);
    blank_declaration();
    const auto lines = static_cast<std::uint64_t>(std::ranges::count(head_, '\n'));
    if (repairs_) stream_ = repair(std::move(stream_), 1 + lines, *repairs_);
  } catch (const Error& error) {
    if (error.failure() != Failure::input) throw;
    throw Error(Failure::input, place(1, 1) + ": " + error.what());
  }
}

void Source::decode(const ReadOptions& options) {
  encoding_ = evident_encoding(stream_->peek(4));
  const bool by_user = encoding_.empty() && !options.encoding.empty();
  if (encoding_.empty()) encoding_ = by_user ? options.encoding : declared_encoding(options.recover);
  if (!is_wide_encoding(encoding_)) {
    auto census = std::make_unique<Census>(std::move(stream_));
    census_ = census.get();
    stream_ = std::move(census);
  }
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

std::string Source::declared_encoding(bool recover) {
  std::string_view head = stream_->peek(kLongestNotice + kHeadSize);
  if (recover) head.remove_prefix(notice_size(head));
  const bool ebcdic = head.starts_with("\x4c\x6f\xa7\x94");
  std::string declared = find_declaration(ebcdic ? std::string_view(from_ebcdic(head)) : head).encoding;
  if (is_wide_encoding(declared)) {
    // Programs that build XML in a UTF-16 string and then save it leave this behind.
    warn("the file declares " + declared + " but is not; reading it as UTF-8");
    declared.clear();
  }
  if (declared.empty() || is_utf8(declared)) return "UTF-8";
  is_declared_ = true;
  return declared;
}

void Source::examine_start(bool recover) {
  const std::string_view head = stream_->peek(kLongestNotice);
  const std::size_t notice = notice_size(head);
  if (const std::optional<std::string> title = html_title(head.substr(notice, kHeadSize))) {
    false_start_ = fmt::format("this is not XML but an HTML page{}; check the address that it came from",
                               title->empty() ? "" : ", titled \"" + *title + '"');
  } else if (recover) {
    repairs_.emplace();
    if (notice > 0) repairs_->note(Blemish::notice, 1);
    blank(notice);
  } else if (notice > 0) {
    false_start_ = fmt::format(
        "something else precedes the document, which starts on line {}; remove it, or give --recover",
        1 + std::ranges::count(head.substr(0, notice), '\n'));
  }
}

void Source::blank_declaration() {
  const Declaration declaration = find_declaration(stream_->peek(kHeadSize));
  if (declaration.begin > 0) warn("ignoring the blank space before the XML declaration");
  blank(declaration.end);
}

/// The parser gets blanks in place of the next bytes, which have been peeked at.
void Source::blank(std::size_t size) {
  for (const char byte : stream_->peek(size).substr(0, size)) head_ += byte == '\n' ? '\n' : ' ';
  stream_->skip(size);
}

void Source::warn(const std::string& what) const {
  if (warn_) warn_(place(1, 1) + ": " + what);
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

void Source::finish() {
  if (repairs_ && is_utf8(encoding_) && repairs_->count(Blemish::stray_byte) > 0 &&
      !census_->has_few_strays() && !census_->looks_like_utf8()) {
    throw Error(Failure::input, explain_bad_bytes());
  }
  if (const std::string doubt = is_declared_ ? census_->doubt(encoding_) : ""; !doubt.empty()) warn(doubt);
  if (!repairs_ || !warn_) return;
  repairs_->report([&](std::uint64_t line, const std::string& what) {
    warn_(fmt::format("{}:{}: {}", name_, line, what));
  });
}

std::string Source::explain_bad_bytes() {
  const std::string cause = "these bytes are not " + encoding_;
  const std::string_view replace = repairs_ ? "correct them" : "give --recover to replace them by U+FFFD";
  if (census_ == nullptr) return fmt::format("{}; {}", cause, replace);
  census_->look_further();
  if (census_->looks_like_utf8()) {
    return is_utf8(encoding_) ? fmt::format("{}, although the rest of the file is; {}", cause, replace)
                              : cause + ", and the file looks like UTF-8; give --encoding UTF-8";
  }
  const std::string remedy = cause + "; name the file's real encoding with --encoding";
  const bool is_default = is_utf8(encoding_) || encoding_.ends_with("ASCII") || encoding_.ends_with("ascii");
  if (!is_default) return fmt::format("{}, or {}", remedy, replace);
  const bool offers_repair = !repairs_ && census_->has_few_strays();
  return fmt::format("{}, such as --encoding {}{}", remedy, census_->likely_encodings(),
                     offers_repair ? fmt::format(", or {}", replace) : "");
}

std::string Source::place(std::int64_t line, int column) const {
  if (line == 1) column = std::max(1, column - added_columns_);
  return name_ + ':' + std::to_string(line) + ':' + std::to_string(column);
}

}  // namespace fragcast::xml
