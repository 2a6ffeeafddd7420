#pragma once

#include <memory_resource>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "client/api/settings.h"
#include "client/memory/budget.h"
#include "client/output/results.h"
#include "client/output/row_writer.h"
#include "client/output/xml_writer.h"
#include "common/output.h"

namespace fragcast::api {

/// Gives an app its results in pieces of bounded size, through a buffer that is part of the budget.
class PieceSink final : public ResultSink {
 public:
  PieceSink(const Settings& settings, OnResult on_result, Budget& budget);

  [[nodiscard]] Content content() const override {
    return is_xml_ ? Content::subtree : Content::string_value;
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

  /// Keeps a hint until the answer starts, since no callback may run in a constructor.
  void add_hint(std::string hint) { hints_.push_back(std::move(hint)); }

 private:
  void tell_hints();
  void start(const Origin& origin, std::string_view label);
  void append(std::string_view text);
  void deliver(bool is_last);

  Format format_;
  bool is_xml_;
  std::vector<std::string> names_;  // of the fields
  OnResult on_result_;
  OnText on_answer_;
  OnText on_hint_;
  std::vector<std::string> hints_;
  std::size_t piece_size_;
  std::pmr::string text_;
  std::pmr::string label_;
  std::pmr::string document_;
  std::pmr::vector<std::pmr::string> fields_;  // copies, since a NUL must follow each
  Output out_;
  XmlWriter xml_;
  Piece piece_;
  bool is_at_result_ = false;  // the next node is the result itself
  bool is_unsent_ = false;     // a result has begun, and the app has had no piece of it
};

}  // namespace fragcast::api
