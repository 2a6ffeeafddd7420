#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "client/memory/budget.h"
#include "client/output/results.h"
#include "client/output/row_writer.h"
#include "client/output/xml_writer.h"
#include "common/output.h"

namespace fragcast {

struct PrintOptions {
  Format format = Format::xml;
  bool marks_queries = false;       ///< Each result says which query, counting from 1, it is of.
  bool marks_versions = false;      ///< Each answer ends with a row that names its version.
  std::vector<std::string> fields;  ///< Their names, if the queries have any. A table needs some.
};

/// Writes results in one of the output formats, through a buffer that is part of the budget.
class Printer final : public ResultSink {
 public:
  Printer(PrintOptions options, Output::Write write, Budget& budget);

  [[nodiscard]] Content content() const override {
    return options_.format == Format::xml && options_.fields.empty() ? Content::subtree
                                                                     : Content::string_value;
  }
  void begin(const Origin& origin, ResultPlace& place) override;
  void node(const ResultNode& node) override;
  void more(std::string_view value) override;
  void end() override;
  bool take_back() override;
  void scalar(const Origin& origin, xpath::Type type, std::string_view value) override;
  void row(const Origin& origin, ResultPlace& place, NodeType type,
           std::span<const std::string_view> fields) override;
  void end_of_version(Version version) override;
  void flush() override { out_.flush(); }

 private:
  void put_header();
  void put_label(ResultPlace& place);
  void start_row(const Origin& origin);
  void start_value(std::string_view type);
  void put_string_value(const ResultNode& node);
  void put_value(std::string_view value);
  void end_row() { options_.format == Format::jsonl ? out_.put("\"}\n") : out_.put('\n'); }

  PrintOptions options_;
  Output out_;
  XmlWriter xml_;
  bool is_at_result_ = false;  // the next node is the result itself
  bool has_header_ = false;    // in this answer
};

}  // namespace fragcast
