#pragma once

// What the public classes keep out of their header.

#include <string>
#include <vector>

#include "client/views/options.h"
#include "common/xpath/parser.h"
#include "fragcast/client.h"

namespace fragcast::api {

/// A Query.
struct Settings {
  std::vector<std::string> expressions;
  xpath::ParseOptions syntax;
  std::string documents;
  std::size_t memory = std::size_t{1} << 20;
  Query::Format format = Query::Format::xml;
  bool unordered = false;
  bool follow = false;
  ViewOptions views;
  OnText on_answer;
  OnText on_hint;
};

/// A Result.
struct Piece {
  std::string_view text;
  std::string_view label;
  std::string_view document;
  std::size_t expression = 0;
  Result::Type type = Result::Type::element;
  bool is_first = true;
  bool is_last = true;
};

struct Access {
  static const Settings& settings(const Query& query) { return *query.settings_; }
  static Result result(const Piece& piece) { return Result(piece); }
};

}  // namespace fragcast::api
