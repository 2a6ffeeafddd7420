#pragma once

#include <memory_resource>
#include <string>
#include <string_view>

#include "client/api/settings.h"
#include "client/memory/budget.h"
#include "client/output/results.h"
#include "client/output/xml_writer.h"
#include "common/output.h"

namespace fragcast::api {

/// Gives an app its results in pieces of bounded size, through a buffer that is part of the budget.
class PieceSink final : public ResultSink {
 public:
  PieceSink(Query::Format format, OnResult on_result, OnText on_answer, Budget& budget);

  [[nodiscard]] Content content() const override {
    return is_xml_ ? Content::subtree : Content::string_value;
  }
  void begin(const Origin& origin, ResultPlace& place) override;
  void node(const ResultNode& node) override;
  void more(std::string_view value) override;
  void end() override;
  void scalar(const Origin& origin, xpath::Type type, std::string_view value) override;
  void end_of_version(Version version) override;

 private:
  void start(const Origin& origin, std::string_view label);
  void append(std::string_view text);
  void deliver(bool is_last);

  bool is_xml_;
  OnResult on_result_;
  OnText on_answer_;
  std::size_t piece_size_;
  std::pmr::string text_;
  std::pmr::string label_;
  std::pmr::string document_;
  Output out_;
  XmlWriter xml_;
  Piece piece_;
  bool is_at_result_ = false;  // the next node is the result itself
};

}  // namespace fragcast::api
