#include "client/api/piece_sink.h"

#include <algorithm>
#include <array>
#include <utility>

#include "common/text.h"

namespace fragcast::api {
namespace {

using Type = Result::Type;

constexpr std::array<Type, kNodeTypes> kTypeOfNode = {Type::document,  Type::element,        Type::attribute,
                                                      Type::attribute, Type::namespace_node, Type::text,
                                                      Type::comment,   Type::instruction};

static_assert(static_cast<int>(Query::Format::tsv) == static_cast<int>(Format::tsv));

constexpr std::size_t kCapPerPieceByte = 128;
constexpr std::size_t kLeastPiece = 256;
constexpr std::size_t kLargestPiece = std::size_t{64} << 10;
constexpr std::size_t kLongestCharacter = 4;

}  // namespace

PieceSink::PieceSink(const Settings& settings, OnResult on_result, Budget& budget)
    : format_(static_cast<Format>(settings.format)),
      is_xml_(format_ == Format::xml && settings.syntax.fields.empty()),
      on_result_(std::move(on_result)),
      on_answer_(settings.on_answer),
      on_hint_(settings.on_hint),
      piece_size_(std::clamp(budget.cap() / kCapPerPieceByte, kLeastPiece, kLargestPiece)),
      text_(&budget),
      label_(&budget),
      document_(&budget),
      fields_(&budget),
      out_([this](std::string_view text) { append(text); }, kLeastPiece, &budget),
      xml_(out_, &budget) {
  text_.reserve(piece_size_ + kLongestCharacter);
  for (const xpath::Field& field : settings.syntax.fields) names_.push_back(field.name);
}

void PieceSink::tell_hints() {
  for (const std::string& hint : std::exchange(hints_, {})) on_hint_(hint);
}

void PieceSink::start(const Origin& origin, std::string_view label) {
  tell_hints();
  label_ = label;
  document_ = origin.document;
  piece_ = {.label = label_, .document = document_, .expression = origin.query};
}

void PieceSink::begin(const Origin& origin, ResultPlace& place) {
  start(origin, to_string(place.label()));
  is_at_result_ = is_unsent_ = true;
  if (is_xml_) xml_.inherit(place.declarations());
}

void PieceSink::node(const ResultNode& node) {
  if (std::exchange(is_at_result_, false)) piece_.type = kTypeOfNode[static_cast<std::size_t>(node.type)];
  if (is_xml_) return xml_.node(node);
  if (!has_children(node.type)) append(node.value);
}

void PieceSink::more(std::string_view value) {
  if (is_xml_) return xml_.more(value);
  append(value);
}

void PieceSink::end() {
  if (is_xml_) xml_.end();
  out_.flush();
  deliver(true);
}

bool PieceSink::take_back() {
  if (!std::exchange(is_unsent_, false)) return false;
  out_.drop_all();
  xml_.reset();
  text_.clear();
  return true;
}

void PieceSink::scalar(const Origin& origin, xpath::Type type, std::string_view value) {
  start(origin, "");
  piece_.type = type == xpath::Type::boolean ? Type::boolean
                                             : (type == xpath::Type::number ? Type::number : Type::string);
  append(value);
  deliver(true);
}

void PieceSink::row(const Origin& origin, ResultPlace& place, NodeType type,
                    std::span<const std::string_view> fields) {
  start(origin, to_string(place.label()));
  fields_.assign(fields.begin(), fields.end());
  piece_.fields = fields_;
  piece_.type = kTypeOfNode[static_cast<std::size_t>(type)];
  write_row(out_, format_, names_, fields);
  end();
  fields_.clear();
}

void PieceSink::end_of_version(Version version) {
  tell_hints();
  if (on_answer_) on_answer_(to_string(version));
}

/// A full piece waits for the start of the next character, so it is known whether it is the last.
void PieceSink::append(std::string_view text) {
  while (!text.empty()) {
    const std::size_t size = text_.size();
    if (size >= piece_size_ && (starts_character(text[0]) || size >= piece_size_ + kLongestCharacter)) {
      deliver(false);
      continue;
    }
    const std::string_view part = text.substr(0, size < piece_size_ ? piece_size_ - size : 1);
    text_ += part;
    text.remove_prefix(part.size());
  }
}

void PieceSink::deliver(bool is_last) {
  is_unsent_ = false;
  piece_.text = text_;
  piece_.is_last = is_last;
  on_result_(Access::result(piece_));
  piece_.is_first = false;
  text_.clear();
}

}  // namespace fragcast::api
