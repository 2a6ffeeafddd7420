#pragma once

// What the public classes keep out of their header.

#include <memory_resource>
#include <span>
#include <string>
#include <vector>

#include "client/session/request.h"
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
  bool looks_up = true;
  ViewOptions views;
  CacheOptions cache;
  std::vector<std::string> trusted_key_files;
  OnText on_answer;
  OnText on_hint;
};

/// A Result.
struct Piece {
  std::string_view text;
  std::string_view label;
  std::string_view document;
  std::span<const std::pmr::string> fields;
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
