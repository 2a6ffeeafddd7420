// The values that an app hands in and gets back: Query, Result and ClientError.

#include <utility>

#include "client/api/settings.h"

namespace fragcast {
inline namespace v1 {

const char* library_version() noexcept { return FRAGCAST_VERSION; }

ClientError::ClientError(Cause cause, const std::string& message) : runtime_error(message), cause_(cause) {}
ClientError::~ClientError() = default;
ClientError::Cause ClientError::cause() const noexcept { return cause_; }

std::string_view Result::text() const noexcept { return piece_.text; }
bool Result::is_first_piece() const noexcept { return piece_.is_first; }
bool Result::is_last_piece() const noexcept { return piece_.is_last; }
Result::Type Result::type() const noexcept { return piece_.type; }
std::string_view Result::label() const noexcept { return piece_.label; }
std::string_view Result::document() const noexcept { return piece_.document; }
std::size_t Result::expression() const noexcept { return piece_.expression; }
std::size_t Result::field_count() const noexcept { return piece_.fields.size(); }
std::string_view Result::field(std::size_t index) const noexcept {
  return index < field_count() ? std::string_view(piece_.fields[index]) : "";
}

Query::Query(std::string_view xpath) : settings_(std::make_unique<api::Settings>()) { add_expression(xpath); }
Query::Query(const Query& other) : settings_(std::make_unique<api::Settings>(*other.settings_)) {}
Query::~Query() = default;

Query& Query::operator=(const Query& other) {
  if (this != &other) *settings_ = *other.settings_;
  return *this;
}

Query& Query::add_expression(std::string_view xpath) {
  settings_->expressions.emplace_back(xpath);
  return *this;
}

Query& Query::add_field(std::string_view name, std::string_view xpath) {
  settings_->syntax.fields.push_back({std::string(name), std::string(xpath)});
  return *this;
}

Query& Query::bind_namespace(std::string_view prefix, std::string_view uri) {
  settings_->syntax.namespaces[std::string(prefix)] = uri;
  return *this;
}

Query& Query::bind_variable(std::string_view name, std::string_view value) {
  settings_->syntax.variables[std::string(name)] = value;
  return *this;
}

Query& Query::set_documents(std::string_view glob) {
  settings_->documents = glob;
  return *this;
}

Query& Query::set_memory(std::size_t bytes) {
  settings_->memory = bytes;
  return *this;
}

Query& Query::set_format(Format format) {
  if (format < Format::xml || format > Format::tsv) {
    throw ClientError(ClientError::Cause::usage, "unknown format; expected xml, text, jsonl, csv or tsv");
  }
  settings_->format = format;
  return *this;
}

Query& Query::set_unordered(bool is_unordered) {
  settings_->unordered = is_unordered;
  return *this;
}

Query& Query::set_follow(bool follows) {
  settings_->follow = follows;
  return *this;
}

Query& Query::set_views(std::string_view folder, std::string_view save_as) {
  if (folder.empty() && !save_as.empty()) {
    throw ClientError(ClientError::Cause::usage, "a view needs a folder to be saved in");
  }
  settings_->views.folder = folder;
  settings_->views.save_as = save_as;
  return *this;
}

Query& Query::set_cache(std::string_view folder, std::uint64_t bytes) {
  settings_->cache = {std::string(folder)};
  if (bytes != 0) settings_->cache.size = bytes;
  return *this;
}

Query& Query::trust(std::string_view public_key_file) {
  if (public_key_file.empty())
    throw ClientError(ClientError::Cause::usage, "the name of a trusted key's file is empty");
  settings_->trusted_key_files.emplace_back(public_key_file);
  return *this;
}

Query& Query::set_lookup(bool looks_up) {
  settings_->looks_up = looks_up;
  return *this;
}

Query& Query::on_answer(OnText callback) {
  settings_->on_answer = std::move(callback);
  return *this;
}

Query& Query::on_hint(OnText callback) {
  settings_->on_hint = std::move(callback);
  return *this;
}

}  // namespace v1
}  // namespace fragcast
