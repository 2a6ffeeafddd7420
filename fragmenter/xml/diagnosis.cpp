#include "fragmenter/xml/diagnosis.h"

#include <fmt/format.h>

#include "fragmenter/xml/utf8.h"

namespace fragcast::xml {
namespace {

constexpr std::size_t kNone = std::string_view::npos;

/// The first line of libxml2's message. Further lines quote the file. Some messages start with the name of
/// the function that gave them, as in `xmlParseEntityRef: no name`, which is left out.
std::string_view own_words(const xmlError& error) {
  std::string_view message = error.message == nullptr ? "malformed XML" : error.message;
  const std::size_t colon = message.find(": ");
  if (message.starts_with("xmlParse") && colon != kNone && colon < message.find(' '))
    message.remove_prefix(colon + 2);
  return message.substr(0, message.find('\n'));
}

/// Ends the remedy for a blemish.
std::string_view offer(const Situation& at) { return at.may_recover ? ", or give --recover" : ""; }

/// Causes that the text shows better than libxml2's code, which depends on what it was parsing.
std::string diagnose_text(const xmlError& error, const Situation& at) {
  if (error.code == XML_ERR_DOCUMENT_EMPTY && !at.rest.empty()) {
    return "this is not XML: it should start with '<'; check that it is the file you meant";
  }
  const char32_t next = at.rest.empty() ? ' ' : first_character(at.rest).code;
  if (next != Character::kInvalid && !is_xml_character(next)) {
    const char* const what = next < ' '           ? "control character"
                             : is_surrogate(next) ? "surrogate half"
                                                  : "code";
    return fmt::format("XML does not allow the {} U+{:04X}; remove it{}", what, std::uint32_t{next},
                       offer(at));
  }
  if (error.code == XML_ERR_DOCUMENT_EMPTY) return "the document is empty: it has no root element";
  if (at.input_ended && !at.root_closed && at.rest.find('>') == kNone && error.level == XML_ERR_FATAL &&
      error.code != XML_ERR_TAG_NAME_MISMATCH && error.code != XML_ERR_ATTRIBUTE_REDEFINED &&
      error.code != XML_ERR_ENTITY_LOOP) {
    return fmt::format(
        "the file is cut short, or something in it is never closed ({}); fetch or write it again",
        own_words(error));
  }
  // The parser may have passed the '<' already.
  if (!at.in_dtd_file && (at.rest.starts_with("<!DOCTYPE") || at.rest.starts_with("!DOCTYPE"))) {
    return "a second or misplaced DOCTYPE: only one may stand, before the root; give joined documents as "
           "separate files";
  }
  return {};
}

std::string diagnose_code(const xmlError& error, const Situation& at) {
  if (own_words(error).starts_with("Excessive depth")) {
    return "elements nest beyond the depth limit of 2048, which this version of libxml2 has; look for start "
           "tags that are never closed";
  }
  switch (error.code) {
    case XML_ERR_DOCUMENT_END:
      if (at.rest.starts_with('<') && !at.rest.starts_with("</")) {
        return "a second root element; wrap both in one element, or give them as separate files";
      }
      return "there is more after the end of the root element; remove it";
    case XML_ERR_RESERVED_XML_NAME:
      return "an XML declaration may stand only at the start; remove it, or give joined documents as "
             "separate files";
    case XML_ERR_ENTITY_LOOP:
      return "entities refer to themselves or nest too deeply; correct their declarations";
    case XML_NS_ERR_UNDEFINED_NAMESPACE:
      return fmt::format(
          "the namespace prefix {0} is not declared; add xmlns:{0}=\"URI\" to this element or one around it",
          error.str1 == nullptr ? "" : error.str1);
    case XML_ERR_ENTITYREF_SEMICOL_MISSING:
    case XML_ERR_NAME_REQUIRED:
    case XML_ERR_INVALID_DEC_CHARREF:
    case XML_ERR_INVALID_HEX_CHARREF:
    case XML_ERR_LT_IN_ATTRIBUTE:
      if (at.in_dtd_file) break;
      return fmt::format("malformed XML: {}; in text, write & as &amp; and < as &lt;{}", own_words(error),
                         offer(at));
    case XML_ERR_MISPLACED_CDATA_END:
      return fmt::format("text may not hold ]]>; write ]]&gt;{}", offer(at));
    case XML_ERR_INVALID_CHAR:
      return fmt::format("XML does not allow this control character or code point ({}); remove it{}",
                         own_words(error), offer(at));
    default:
      break;
  }
  return fmt::format("malformed {}: {}", at.in_dtd_file ? "DTD" : "XML", own_words(error));
}

}  // namespace

bool is_refusal(const xmlError& error) {
  if (error.level == XML_ERR_FATAL) return true;
  return error.level == XML_ERR_ERROR && error.code >= XML_NS_ERR_XML_NAMESPACE &&
         error.code <= XML_NS_ERR_ATTRIBUTE_REDEFINED;
}

bool is_about_encoding(const xmlError& error, const Situation& situation) {
  const std::string_view rest = situation.rest;
  if (situation.in_entity || (error.code == XML_ERR_DOCUMENT_EMPTY && !rest.starts_with('\xff')))
    return false;
  if (!rest.empty()) {
    const auto [code, size] = first_character(rest);
    const bool is_cut_short = size == rest.size() && rest[0] != '\xff' && !situation.root_closed;
    if (code == Character::kInvalid) return !is_cut_short;
    if (!is_xml_character(code)) return false;
  }
  return error.code == XML_ERR_INVALID_ENCODING || own_words(error).find("not proper UTF-8") != kNone;
}

std::string diagnose(const xmlError& error, const Situation& situation) {
  if (situation.in_entity) return "in the text of an entity: " + diagnose_code(error, situation);
  const std::string shown = diagnose_text(error, situation);
  return shown.empty() ? diagnose_code(error, situation) : shown;
}

}  // namespace fragcast::xml
