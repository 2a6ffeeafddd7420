#include "client/output/row_writer.h"

#include <algorithm>
#include <cmath>

#include "common/xpath/scalars.h"

namespace fragcast {
namespace {

// Number ::= Sign? Decimal (('e' | 'E') Sign? Digits)?
bool is_plain_number(std::string_view text) {
  const auto is_signed_decimal = [](std::string_view part) {
    if (part.starts_with('+') && !part.starts_with("+-")) part.remove_prefix(1);
    return !std::isnan(xpath::to_number(part));
  };
  const std::size_t exponent = text.find_first_of("eE");
  return is_signed_decimal(text.substr(0, exponent)) &&
         (exponent == std::string_view::npos || is_signed_decimal(text.substr(exponent + 1)));
}

/// Spreadsheets pass over a tab or a return in front, and some trim blanks before they look for `=`.
bool is_formula(std::string_view value) {
  const std::size_t first = value.find_first_not_of(" \n");
  if (first == std::string_view::npos) return false;
  return value[first] == '=' ||
         (std::string_view("+-@\t\r").find(value[0]) != std::string_view::npos && !is_plain_number(value));
}

/// A row of one empty cell would be a blank line, which readers skip.
void put_csv(Output& out, std::string_view value, bool is_alone) {
  const bool is_quoted = value.empty() ? is_alone : value.find_first_of(",\"\r\n") != std::string_view::npos;
  if (is_quoted) out.put('"');
  if (is_formula(value)) out.put('\'');
  for (std::size_t quote = 0; (quote = value.find('"')) != std::string_view::npos;) {
    out.put(value.substr(0, quote + 1));
    out.put('"');
    value.remove_prefix(quote + 1);
  }
  out.put(value);
  if (is_quoted) out.put('"');
}

void put_without_tabs(Output& out, std::string_view value) {
  constexpr std::string_view kSpecial = "\t\n\r\\";
  constexpr std::string_view kLetters = "tnr\\";
  for (std::size_t at = 0; (at = value.find_first_of(kSpecial)) != std::string_view::npos;) {
    out.put(value.substr(0, at));
    out.put('\\');
    out.put(kLetters[kSpecial.find(value[at])]);
    value.remove_prefix(at + 1);
  }
  out.put(value);
}

void write_xml(Output& out, std::span<const std::string> names, std::span<const std::string_view> values) {
  out.put("<row>");
  for (std::size_t field = 0; field < values.size(); ++field) {
    out.put("<field name=\"");
    out.put_xml_attribute(names[field]);
    out.put("\">");
    out.put_xml_text(values[field]);
    out.put("</field>");
  }
  out.put("</row>");
}

void write_json(Output& out, std::span<const std::string> names, std::span<const std::string_view> values) {
  for (std::size_t field = 0; field < values.size(); ++field) {
    out.put(field == 0 ? "{\"" : ",\"");
    out.put_json(names[field]);
    out.put("\":\"");
    out.put_json(values[field]);
    out.put('"');
  }
  out.put('}');
}

}  // namespace

void write_row(Output& out, Format format, std::span<const std::string> names,
               std::span<const std::string_view> values) {
  if (format == Format::xml) return write_xml(out, names, values);
  if (format == Format::jsonl) return write_json(out, names, values);
  for (std::size_t field = 0; field < values.size(); ++field) {
    if (field > 0) out.put(format == Format::csv ? ',' : '\t');
    if (format == Format::csv) {
      put_csv(out, values[field], values.size() == 1);
      continue;
    }
    if (format == Format::tsv && is_formula(values[field])) out.put('\'');
    put_without_tabs(out, values[field]);
  }
}

}  // namespace fragcast
