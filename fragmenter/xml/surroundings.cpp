#include "fragmenter/xml/surroundings.h"

#include <algorithm>

#include "common/text.h"
#include "fragmenter/xml/utf8.h"

namespace fragcast::xml {
namespace {

constexpr std::string_view kBlanks = " \t\r\n";
constexpr std::size_t kNone = std::string_view::npos;

/// Elements that notices are written in, and those that only a whole page starts with.
constexpr std::string_view kNoticeElements =
    " a b big br center code div em font h1 h2 h3 h4 hr i li p pre script small span strong style table "
    "tbody "
    "td th tr tt u ul ";
constexpr std::string_view kPageElements = " html head body meta h1 h2 center br ";

std::string lowered(std::string_view text) {
  std::string lower(text);
  std::transform(lower.begin(), lower.end(), lower.begin(), ascii_lower);
  return lower;
}

bool is_among(std::string_view name, std::string_view list) {
  return list.find(' ' + lowered(name) + ' ') != kNone;
}

struct Token {
  enum Type { text, remark, xml_declaration, doctype, start_tag, empty_tag, end_tag, cut_short };

  Type type = cut_short;
  std::size_t size = 0;
  std::string_view name;

  [[nodiscard]] bool is_tag() const { return !name.empty(); }
};

Token up_to(std::string_view closer, Token::Type type, std::string_view text, std::size_t from) {
  const std::size_t end = text.find(closer, from);
  return end == kNone ? Token{Token::cut_short, text.size(), {}} : Token{type, end + closer.size(), {}};
}

/// Takes any bytes. Only an empty text gives a token of no size.
Token first_token(std::string_view text) {
  if (text.starts_with("<?xml") && text.find_first_of(kBlanks) == 5) return {Token::xml_declaration, 5, {}};
  if (text.starts_with("<!--")) return up_to("-->", Token::remark, text, 4);
  if (text.starts_with("<![CDATA[")) return up_to("]]>", Token::text, text, 0);
  if (text.starts_with("<?")) return up_to("?>", Token::remark, text, 2);
  if (text.starts_with("<!")) return up_to(">", Token::doctype, text, 0);
  if (text.empty() || text == "<" || text == "</") return {Token::cut_short, text.size(), {}};
  const bool is_end = text.starts_with("</");
  const std::string_view name = text[0] == '<' ? leading_name(text.substr(is_end ? 2 : 1)) : "";
  if (name.empty()) return {Token::text, std::min(text.find('<', 1), text.size()), {}};
  std::size_t at = text.find_first_of("'\">");
  while (at != kNone && text[at] != '>') {
    // No value holds a '<', so a quote that is not closed before one is a slip.
    const std::size_t closer = text.find_first_of(std::string{text[at], '<'}, at + 1);
    at = text.find_first_of("'\">", (closer != kNone && text[closer] != '<' ? closer : at) + 1);
  }
  if (at == kNone) return {Token::cut_short, text.size(), {}};
  return {is_end ? Token::end_tag : text[at - 1] == '/' ? Token::empty_tag : Token::start_tag, at + 1, name};
}

std::string_view first_element(std::string_view text) {
  while (!text.empty()) {
    const Token token = first_token(text);
    if (token.is_tag()) return token.name;
    text.remove_prefix(token.size);
  }
  return {};
}

std::string_view local_part(std::string_view name) { return name.substr(name.find(':') + 1); }

}  // namespace

std::size_t notice_size(std::string_view head) {
  head = head.substr(0, std::min(head.find('\0'), kLongestNotice));
  const bool br_is_void = head.find("</br") == kNone;
  int depth = 0;
  bool has_prose = false;  // Outside all elements, where XML allows none.
  for (std::size_t at = 0; at < head.size();) {
    const Token token = first_token(head.substr(at));
    if (token.type == Token::xml_declaration) {
      if (head.find_first_not_of(kBlanks) == at) return 0;
      // Two documents whose root has a name that HTML has too are no notice and its document.
      return has_prose || first_element(head.substr(0, at)) != first_element(head.substr(at)) ? at : 0;
    }
    if (token.type == Token::doctype || (token.is_tag() && !is_among(token.name, kNoticeElements))) {
      return has_prose && depth == 0 && token.type != Token::end_tag ? at : 0;
    }
    const bool is_void = token.name == "br" && br_is_void;
    if (token.type == Token::start_tag && !is_void) ++depth;
    if (token.type == Token::end_tag) --depth;
    if (token.type == Token::text && depth == 0 && head.find_first_not_of(kBlanks, at) < at + token.size) {
      has_prose = true;
    }
    at += token.size;
  }
  return 0;
}

bool is_trailer(std::string_view rest, const TopNames& names) {
  if (rest.size() > kLongestNotice || names.children.contains(local_part(first_element(rest)))) return false;
  while (!rest.empty()) {
    const Token token = first_token(rest);
    if (token.type == Token::cut_short || token.type == Token::xml_declaration) return false;
    if (token.is_tag() && local_part(token.name) == names.root) return false;
    rest.remove_prefix(token.size);
  }
  return true;
}

std::optional<std::string> html_title(std::string_view head) {
  constexpr std::size_t kLongestTitle = 100;
  head.remove_prefix(std::min(head.find_first_not_of(kBlanks), head.size()));
  if (!head.starts_with('<') || first_token(head).type == Token::xml_declaration) return std::nullopt;
  const bool is_page =
      lowered(head.substr(0, 14)) == "<!doctype html" || is_among(first_element(head), kPageElements);
  if (!is_page || head.find("www.w3.org/1999/xhtml") != kNone) return std::nullopt;
  constexpr std::string_view kTitle = "<title>";
  const std::size_t start = lowered(head).find(kTitle);
  if (start == kNone) return "";
  std::string_view title = head.substr(start + kTitle.size(), kLongestTitle);
  title.remove_prefix(std::min(title.find_first_not_of(kBlanks), title.size()));
  return as_text(title.substr(0, title.find_first_of("<\r\n")));
}

}  // namespace fragcast::xml
