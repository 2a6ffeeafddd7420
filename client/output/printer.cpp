#include "client/output/printer.h"

#include <algorithm>
#include <array>
#include <string>
#include <utility>

#include "common/invariant.h"

namespace fragcast {
namespace {

constexpr std::array<std::string_view, kNodeTypes> kNodeTypeNames = {
    "document",  "element", "attribute", "attribute",
    "namespace", "text",    "comment",   "processing-instruction"};
constexpr std::array<std::string_view, 4> kValueTypeNames = {"", "boolean", "number", "string"};

/// A small cap has better uses for its memory than saving system calls.
std::size_t buffer_size(std::size_t cap) {
  constexpr std::size_t kSmallCap = std::size_t{512} << 10;
  return std::clamp<std::size_t>(cap / (cap < kSmallCap ? 128 : 16), 1, Output::kDefaultSize);
}

std::string_view line_ending(Format format) { return format == Format::csv ? "\r\n" : "\n"; }

}  // namespace

Printer::Printer(PrintOptions options, Output::Write write, Budget& budget)
    : options_(std::move(options)),
      out_(std::move(write), buffer_size(budget.cap()), &budget),
      xml_(out_, &budget) {}

void Printer::put_header() {
  if (!is_table(options_.format) || std::exchange(has_header_, true)) return;
  std::vector<std::string_view> names(options_.fields.begin(), options_.fields.end());
  if (options_.marks_queries) names.insert(names.begin(), "query");
  write_row(out_, options_.format, {}, names);
  out_.put(line_ending(options_.format));
}

void Printer::start_row(const Origin& origin) {
  const bool is_json = options_.format == Format::jsonl;
  if (is_json) out_.put('{');
  if (options_.marks_queries) {
    if (is_json) out_.put("\"query\":");
    out_.put(std::to_string(origin.query + 1));
    out_.put(is_json || options_.format == Format::csv ? ',' : '\t');
  }
  if (is_json && origin.is_collection) {
    out_.put(R"("document":")");
    out_.put_json(origin.document);
    out_.put("\",");
  }
}

void Printer::start_value(std::string_view type) {
  if (options_.format != Format::jsonl) return;
  out_.put(R"("type":")");
  out_.put(type);
  out_.put(R"(","value":")");
}

void Printer::put_value(std::string_view value) {
  if (options_.format == Format::jsonl) {
    out_.put_json(value);
  } else {
    out_.put(value);
  }
}

void Printer::begin(const Origin& origin, ResultPlace& place) {
  out_.hold();  // an answer that breaks off then ends with a whole result
  if (options_.marks_queries || options_.format == Format::jsonl) start_row(origin);
  is_at_result_ = true;
  if (options_.format == Format::xml) xml_.inherit(place.declarations());
  if (options_.format == Format::jsonl) put_label(place);
}

void Printer::put_label(ResultPlace& place) {
  out_.put(R"("label":")");
  out_.put(to_string(place.label()));
  out_.put("\",");
}

void Printer::node(const ResultNode& node) {
  if (options_.format == Format::xml) return xml_.node(node);
  put_string_value(node);
}

[[gnu::noinline]] void Printer::put_string_value(const ResultNode& node) {
  if (std::exchange(is_at_result_, false)) start_value(kNodeTypeNames[static_cast<std::size_t>(node.type)]);
  if (!has_children(node.type)) put_value(node.value);
}

void Printer::more(std::string_view value) {
  if (options_.format == Format::xml) return xml_.more(value);
  put_value(value);
}

void Printer::end() {
  if (options_.format == Format::xml) xml_.end();
  end_row();
  out_.release();
}

bool Printer::take_back() {
  if (!out_.drop_held()) return false;
  xml_.reset();
  return true;
}

void Printer::scalar(const Origin& origin, xpath::Type type, std::string_view value) {
  start_row(origin);
  start_value(kValueTypeNames[static_cast<std::size_t>(type)]);
  put_value(value);
  end_row();
}

void Printer::row(const Origin& origin, ResultPlace& place, NodeType type,
                  std::span<const std::string_view> fields) {
  FRAGCAST_ASSERT(fields.size() == options_.fields.size());
  put_header();
  start_row(origin);
  const bool is_json = options_.format == Format::jsonl;
  if (is_json) {
    put_label(place);
    out_.put(R"("type":")");
    out_.put(kNodeTypeNames[static_cast<std::size_t>(type)]);
    out_.put(R"(","fields":)");
  }
  write_row(out_, options_.format, options_.fields, fields);
  out_.put(is_json ? "}\n" : line_ending(options_.format));
}

void Printer::end_of_version(Version version) {
  put_header();
  has_header_ = false;
  if (options_.marks_versions) out_.put(R"({"end_of_version":")" + to_string(version) + "\"}\n");
  out_.flush();
}

}  // namespace fragcast
