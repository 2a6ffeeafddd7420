#include "fragmenter/xml/repair.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <optional>

#include "fragmenter/xml/utf8.h"

namespace fragcast::xml {
namespace {

/// In the order of Blemish.
constexpr std::array<std::string_view, 10> kRepairs{
    "left out what precedes the document",
    "read a bare & as text",
    "read a bare < or ]]> as text",
    "replaced a character that XML does not allow by U+FFFD",
    "joined two surrogate halves into their character",
    "replaced a lone surrogate half by U+FFFD",
    "replaced a byte that is not in the file's encoding by U+FFFD",
    "read an undeclared entity as HTML's",
    "kept an undeclared entity as text",
    "left out what follows the document",
};

/// CharRef ::= '&#' [0-9]+ ';' | '&#x' [0-9a-fA-F]+ ';'
std::optional<Character> character_reference(std::string_view text) {
  if (!text.starts_with("&#")) return std::nullopt;
  const bool is_hex = text.starts_with("&#x");
  const char* const end = text.data() + text.size();
  std::uint32_t code = Character::kInvalid;  // It stays so if the number is too large.
  const auto [stop, error] = std::from_chars(text.data() + (is_hex ? 3 : 2), end, code, is_hex ? 16 : 10);
  if (error == std::errc::invalid_argument || stop == end || *stop != ';') return std::nullopt;
  return Character{code, static_cast<std::size_t>(stop + 1 - text.data())};
}

/// Follows XML's syntax just far enough to know what each byte is part of.
class Repairer final : public ByteStream {
 public:
  Repairer(std::unique_ptr<ByteStream> text, std::uint64_t line, RepairLog& log)
      : text_(std::move(text)), log_(log), line_(line) {}

 private:
  enum class Within : std::uint8_t { text, tag, declaration, value, literal, section, trailer };

  /// Each step sees this much, unless the file ends. A reference that is longer is left to the parser.
  static constexpr std::size_t kLookahead = 1024;

  std::size_t produce(std::span<char> room) override {
    const std::string_view seen = text_->peek(2 * kLookahead);
    const std::size_t kept_back = seen.size() < 2 * kLookahead ? 0 : kLookahead;
    out_.clear();
    std::size_t at = 0;
    // One step adds far less than the half of the room that is left.
    while (at + kept_back < seen.size() && out_.size() < kBlock / 2) {
      const std::string_view ahead = seen.substr(at, kLookahead);
      const std::size_t taken = step(ahead);
      line_ += static_cast<std::uint64_t>(std::count(ahead.begin(), ahead.begin() + taken, '\n'));
      at += taken;
    }
    text_->skip(at);
    return out_.copy(room.data(), room.size());
  }

  /// Like all that it calls, it passes on the start of `ahead` and returns how many bytes that was.
  std::size_t step(std::string_view ahead) {
    switch (within_) {
      case Within::text:
        return depth_ > 0 ? content(ahead) : outside_root(ahead);
      case Within::tag:
        return tag(ahead);
      case Within::declaration:
        return declaration(ahead);
      case Within::value:
        if (ahead[0] == quote_) return enter(Within::tag, ahead, 1);
        if (ahead[0] == '<') return replace(Blemish::angle_bracket, "&lt;", 1);
        return ahead[0] == '&' ? reference(ahead) : characters(ahead);
      case Within::literal:
        return ahead[0] == quote_ ? enter(Within::declaration, ahead, 1) : characters(ahead);
      case Within::section:
        return ahead.starts_with(closer_) ? enter(Within::text, ahead, closer_.size()) : characters(ahead);
      case Within::trailer:
        break;
    }
    return keep(ahead, ahead.size());
  }

  /// The inside of a DOCTYPE's brackets looks like the prolog, and is treated so.
  std::size_t outside_root(std::string_view ahead) {
    const bool is_blank = ahead[0] == ' ' || ahead[0] == '\t' || ahead[0] == '\r' || ahead[0] == '\n';
    if (has_root_ && !is_blank && !ahead.starts_with("<!--") && !ahead.starts_with("<?")) {
      return enter(Within::trailer, ahead, 1);
    }
    return ahead[0] == '<' ? markup(ahead) : keep(ahead, 1);
  }

  std::size_t content(std::string_view ahead) {
    if (ahead[0] == '<') return markup(ahead);
    if (ahead[0] == '&') return reference(ahead);
    return ahead.starts_with("]]>") ? replace(Blemish::angle_bracket, "]]&gt;", 3) : characters(ahead);
  }

  std::size_t markup(std::string_view ahead) {
    using Section = std::pair<std::string_view, std::string_view>;
    for (const auto& [opener, closer] : {Section{"<!--", "-->"}, {"<![CDATA[", "]]>"}, {"<?", "?>"}}) {
      if (!ahead.starts_with(opener)) continue;
      closer_ = closer;
      return enter(Within::section, ahead, opener.size());
    }
    if (ahead.starts_with("<!")) return enter(Within::declaration, ahead, 2);
    is_end_tag_ = ahead.starts_with("</");
    if (is_end_tag_ || depth_ == 0 || ahead.size() == 1 ||
        starts_name(first_character(ahead.substr(1)).code)) {
      has_root_ = true;
      return enter(Within::tag, ahead, 1);
    }
    // A damaged first letter is no sign that the tag was meant as text.
    if (!is_xml_character(first_character(ahead.substr(1)).code)) return enter(Within::tag, ahead, 1);
    return replace(Blemish::angle_bracket, "&lt;", 1);
  }

  /// What is wrong in a name has no plain meaning, so nothing is repaired here.
  std::size_t tag(std::string_view ahead) {
    if (ahead[0] == '"' || ahead[0] == '\'') return open_quote(Within::value, ahead);
    if (ahead.starts_with("/>")) return enter(Within::text, ahead, 2);
    if (ahead[0] != '>') return keep(ahead, 1);
    depth_ += is_end_tag_ ? -1 : 1;
    return enter(Within::text, ahead, 1);
  }

  std::size_t declaration(std::string_view ahead) {
    if (ahead[0] == '"' || ahead[0] == '\'') return open_quote(Within::literal, ahead);
    return ahead[0] == '>' || ahead[0] == '[' ? enter(Within::text, ahead, 1) : keep(ahead, 1);
  }

  std::size_t reference(std::string_view ahead) {
    if (const std::optional<Character> first = character_reference(ahead)) {
      if (is_xml_character(first->code)) return keep(ahead, first->size);
      return forbidden(*first, character_reference(ahead.substr(first->size)));
    }
    const std::size_t end = ahead.starts_with("&#") ? ahead.find_first_not_of("#x0123456789abcdefABCDEF", 1)
                                                    : 1 + leading_name(ahead.substr(1)).size();
    if (end >= kLookahead - kLongestUtf8) return keep(ahead, 1);
    if (end > 1 && ahead[1] != '#' && ahead.substr(end).starts_with(';')) return keep(ahead, end + 1);
    return replace(Blemish::ampersand, "&amp;", 1);
  }

  /// The first character, which has no meaning here, and the plain ones after it.
  std::size_t characters(std::string_view ahead) {
    const Character first = first_character(ahead);
    if (first.code == Character::kInvalid) return replace(Blemish::stray_byte, "\uFFFD", first.size);
    if (!is_xml_character(first.code)) {
      const std::string_view rest = ahead.substr(first.size);
      return forbidden(first, rest.empty() ? std::nullopt : std::optional(first_character(rest)));
    }
    const auto is_plain = [](char byte) {
      return byte >= ' ' && static_cast<unsigned char>(byte) < 0x80 && byte != '<' && byte != '&' &&
             byte != '"' && byte != '\'' && byte != ']' && byte != '-' && byte != '?';
    };
    const auto* const end = std::find_if_not(ahead.begin() + first.size, ahead.end(), is_plain);
    return keep(ahead, static_cast<std::size_t>(end - ahead.begin()));
  }

  std::size_t forbidden(Character first, std::optional<Character> next) {
    constexpr char32_t kHigh = 0xd800;
    constexpr char32_t kLow = 0xdc00;
    if (!is_surrogate(first.code)) return replace(Blemish::control_character, "\uFFFD", first.size);
    if (first.code >= kLow || !next || !is_surrogate(next->code) || next->code < kLow) {
      return replace(Blemish::lone_surrogate, "\uFFFD", first.size);
    }
    append_utf8(out_, 0x10000 + ((first.code - kHigh) << 10U) + (next->code - kLow));
    return replace(Blemish::surrogate_pair, "", first.size + next->size);
  }

  std::size_t open_quote(Within within, std::string_view ahead) {
    quote_ = ahead[0];
    return enter(within, ahead, 1);
  }

  std::size_t enter(Within within, std::string_view ahead, std::size_t size) {
    within_ = within;
    return keep(ahead, size);
  }

  std::size_t keep(std::string_view ahead, std::size_t size) {
    out_.append(ahead.substr(0, size));
    return size;
  }

  std::size_t replace(Blemish blemish, std::string_view by, std::size_t size) {
    log_.note(blemish, line_);
    out_.append(by);
    return size;
  }

  std::unique_ptr<ByteStream> text_;
  RepairLog& log_;
  std::uint64_t line_;
  std::string out_;

  Within within_ = Within::text;
  std::int64_t depth_ = 0;
  bool has_root_ = false;
  bool is_end_tag_ = false;  ///< Of the tag that is open.
  char quote_ = '"';         ///< Ends the value or literal that is open.
  std::string_view closer_;  ///< Ends the section that is open: a comment, CDATA or processing instruction.
};

}  // namespace

void RepairLog::note(Blemish blemish, std::uint64_t line) {
  Tally& tally = tallies_.at(index(blemish));
  if (tally.count++ == 0) tally.first_line = line;
}

void RepairLog::report(const std::function<void(std::uint64_t, const std::string&)>& tell) const {
  for (std::size_t kind = 0; kind < tallies_.size(); ++kind) {
    const auto [count, first_line] = tallies_.at(kind);
    if (count == 0) continue;
    tell(first_line, count == 1 ? std::string(kRepairs.at(kind))
                                : fmt::format("{} (the first of {})", kRepairs.at(kind), count));
  }
}

std::unique_ptr<ByteStream> repair(std::unique_ptr<ByteStream> text, std::uint64_t line, RepairLog& log) {
  return std::make_unique<Repairer>(std::move(text), line, log);
}

}  // namespace fragcast::xml
