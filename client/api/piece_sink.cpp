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

constexpr std::size_t kCapPerPieceByte = 128;
constexpr std::size_t kLeastPiece = 256;
constexpr std::size_t kLargestPiece = std::size_t{64} << 10;
constexpr std::size_t kLongestCharacter = 4;

}  // namespace

PieceSink::PieceSink(Query::Format format, OnResult on_result, OnText on_answer, Budget& budget)
    : is_xml_(format == Query::Format::xml),
      on_result_(std::move(on_result)),
      on_answer_(std::move(on_answer)),
      piece_size_(std::clamp(budget.cap() / kCapPerPieceByte, kLeastPiece, kLargestPiece)),
      text_(&budget),
      label_(&budget),
      document_(&budget),
      out_([this](std::string_view text) { append(text); }, kLeastPiece, &budget),
      xml_(out_, &budget) {
  text_.reserve(piece_size_ + kLongestCharacter);
}

void PieceSink::start(const Origin& origin, std::string_view label) {
  label_ = label;
  document_ = origin.document;
  piece_ = {.label = label_, .document = document_, .expression = origin.query};
}

void PieceSink::begin(const Origin& origin, ResultPlace& place) {
  start(origin, to_string(place.label()));
  is_at_result_ = true;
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

void PieceSink::scalar(const Origin& origin, xpath::Type type, std::string_view value) {
  start(origin, "");
  piece_.type = type == xpath::Type::boolean ? Type::boolean
                                             : (type == xpath::Type::number ? Type::number : Type::string);
  append(value);
  deliver(true);
}

void PieceSink::end_of_version(Version version) {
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
  piece_.text = text_;
  piece_.is_last = is_last;
  on_result_(Access::result(piece_));
  piece_.is_first = false;
  text_.clear();
}

}  // namespace fragcast::api
