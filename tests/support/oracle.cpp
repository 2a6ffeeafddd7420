#include "tests/support/oracle.h"

#include <libxml/xpath.h>
// In libxml2 2.9.10 this compiles only after the header above.
#include <libxml/c14n.h>

#include <cmath>
#include <nlohmann/json.hpp>
#include <stdexcept>

#include "common/xpath/scalars.h"
#include "fragmenter/xml/libxml.h"
#include "tests/support/scratch.h"

namespace fragcast {

bool operator==(const Row& left, const Row& right) {
  if (left.label != right.label || left.type != right.type) return false;
  if (left.value == right.value || left.type != "number") return left.value == right.value;
  const double number = xpath::to_number(left.value);
  return std::abs(number - xpath::to_number(right.value)) <= 1e-12 * std::abs(number);
}

Oracle::Oracle(std::string_view xml) : xml_(xml), reference_({Scratch().write("document.xml", xml)}, {}) {}

std::vector<Row> Oracle::answer(const std::string& query, const xpath::ParseOptions& syntax,
                                std::uint64_t most_operations) const {
  std::vector<Row> rows;
  reference_.for_each_result(
      query, syntax,
      [&](Reference::Result result) {
        rows.push_back({std::move(result.label), std::string(result.type), std::move(result.value)});
      },
      most_operations);
  return rows;
}

std::string Oracle::canonical() const {
  const xml::Owned<xmlDoc> document(xmlReadMemory(
      xml_.data(), static_cast<int>(xml_.size()), nullptr, nullptr,
      XML_PARSE_NOENT | XML_PARSE_NOCDATA | XML_PARSE_DTDATTR | XML_PARSE_HUGE | XML_PARSE_NONET));
  xmlChar* text = nullptr;
  if (!document || xmlC14NDocDumpMemory(document.get(), nullptr, XML_C14N_1_0, nullptr, 1, &text) < 0) {
    throw std::runtime_error("libxml2 cannot make the document canonical");
  }
  return xml::take(text);
}

std::vector<Row> rows_of(std::string_view jsonl, int query) {
  std::vector<Row> rows;
  while (!jsonl.empty()) {
    const std::string_view line = jsonl.substr(0, jsonl.find('\n'));
    jsonl.remove_prefix(std::min(jsonl.size(), line.size() + 1));
    const auto row = nlohmann::ordered_json::parse(line);
    if (query != 0 && row.at("query") != query) continue;
    rows.push_back({row.value("label", ""), row.at("type"), row.contains("fields") ? "" : row.at("value")});
    for (const auto& field : row.value("fields", nlohmann::ordered_json::object()))
      rows.back().value += field.get<std::string>() + Reference::kEndOfField;
  }
  return rows;
}

std::string difference(const std::vector<Row>& got, const std::vector<Row>& wanted) {
  const auto [left, right] = std::mismatch(got.begin(), got.end(), wanted.begin(), wanted.end());
  if (left == got.end() && right == wanted.end()) return "";
  const auto tell = [](auto row, const std::vector<Row>& rows) {
    return row == rows.end() ? "nothing"
                             : row->type + ' ' + row->label + " '" + row->value.substr(0, 60) + "'";
  };
  return "result " + std::to_string(left - got.begin()) + " of " + std::to_string(wanted.size()) + " is " +
         tell(left, got) + ", expected " + tell(right, wanted);
}

}  // namespace fragcast
