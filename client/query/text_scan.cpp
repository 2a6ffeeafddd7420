#include "client/query/text_scan.h"

#include <algorithm>

#include "common/format/fragments.h"
#include "common/text.h"
#include "common/xpath/characters.h"
#include "common/xpath/scalars.h"
#include "common/xpath/terms.h"

namespace fragcast {

using xpath::Expr;
using xpath::Function;

namespace {

std::size_t character_start(std::string_view text, std::size_t at) {
  while (at > 0 && at < text.size() && !starts_character(text[at])) --at;
  return at;
}

/// A capital sigma's lower case depends on the letters around it, and it looks past marks such as an
/// apostrophe.
bool shields_sigma(std::string_view character) {
  constexpr std::string_view kSigma = "Σ";
  const auto lower_after = [&](const char* start) {
    std::pmr::string lower;
    xpath::append_lower_case(lower, start + std::string(character) + std::string(kSigma));
    return lower.back();
  };
  return character != kSigma && lower_after("A") == lower_after("1");
}

/// The last place where the text can be cut without changing its lower case, whatever follows.
std::size_t last_safe_cut(std::string_view text) {
  bool is_next_safe = false;
  for (std::size_t end = text.size(); end > 0;) {
    const std::size_t begin = character_start(text, end - 1);
    const bool is_safe = shields_sigma(text.substr(begin, end - begin));
    if (is_safe && is_next_safe) return end;
    is_next_safe = is_safe;
    end = begin;
  }
  return 0;
}

}  // namespace

TextScan::TextScan(const Expr& consumer, const Constants& constants, std::pmr::memory_resource* memory)
    : consumer_(consumer), stages_(memory), constant_(memory), kept_(memory) {
  const auto value_of = [&](const Expr& constant) {
    std::pmr::string scratch(memory);
    return std::pmr::string(constants(constant, scratch), memory);
  };
  const Expr* source = &consumer;
  if (consumer.type != xpath::Type::string) {
    source = &consumer.operands[consumer.operands[0].is_constant() ? 1 : 0];
    if (consumer.operands.size() > 1) constant_ = value_of(xpath::other_operand(consumer, *source));
  }
  for (; source->type != xpath::Type::node_set; source = source->operands.data()) {
    if (source->function == Function::string) continue;
    const std::pmr::string empty(memory);
    Stage& stage =
        stages_.emplace_back(Stage{source->function, {empty, memory}, {empty, memory}, {empty, memory}});
    if (source->function != Function::translate) continue;
    stage.from = value_of(source->operands[1]);
    stage.to = value_of(source->operands[2]);
  }
}

void TextScan::reset() {
  for (Stage& stage : stages_) {
    stage.held.clear();
    stage.has_word = stage.owes_space = false;
  }
  kept_.clear();
  length_ = 0;
  is_settled_ = false;
}

void TextScan::add(std::string_view piece) {
  while (!piece.empty() && !is_settled_) {
    const std::size_t cut = character_start(piece, std::min(piece.size(), kMaxPiece));
    pass(piece.substr(0, cut == 0 ? kMaxPiece : cut), false);
    piece.remove_prefix(cut == 0 ? std::min(piece.size(), kMaxPiece) : cut);
  }
}

void TextScan::pass(std::string_view piece, bool is_last) {
  std::pmr::string in(kept_.get_allocator());
  std::pmr::string out(kept_.get_allocator());
  for (auto stage = stages_.rbegin(); stage != stages_.rend(); ++stage) {
    out.clear();
    convert(*stage, piece, is_last, out);
    in.swap(out);
    piece = in;
  }
  take(piece);
}

void TextScan::convert(Stage& stage, std::string_view piece, bool is_last, std::pmr::string& out) {
  if (stage.function == Function::translate)
    return xpath::append_translated(out, piece, stage.from, stage.to);
  if (stage.function == Function::upper_case) return xpath::append_upper_case(out, piece);
  if (stage.function == Function::lower_case) {
    const std::size_t cut = is_last ? piece.size() : last_safe_cut(piece);
    if (cut > 0 || is_last) {
      xpath::append_lower_case(out, stage.held += piece.substr(0, cut));
      stage.held.clear();
    }
    stage.held += piece.substr(cut);
    return;
  }
  for (const char c : piece) {
    if (!xpath::is_space(c)) {
      if (stage.owes_space) out += ' ';
      out += c;
      stage.has_word = true;
    }
    stage.owes_space = stage.has_word && xpath::is_space(c);
  }
}

void TextScan::take(std::string_view piece) {
  if (is_settled_) return;
  if (calls(Function::string_length)) {
    length_ += xpath::string_length(piece);
  } else if (calls(Function::contains) || calls(Function::ends_with)) {
    kept_ += piece;
    is_settled_ = calls(Function::contains) && kept_.find(constant_) != std::string::npos;
    kept_.erase(0, kept_.size() - std::min(kept_.size(), constant_.size()));
  } else {
    // One byte more than the constant has tells any longer string from it.
    kept_ += piece.substr(0, constant_.size() + 1 - kept_.size());
    is_settled_ = kept_.size() > constant_.size();
  }
}

double TextScan::finish() {
  pass({}, true);
  if (calls(Function::string_length)) return static_cast<double>(length_);
  const bool holds = consumer_.type == xpath::Type::string ? !kept_.empty()
                     : calls(Function::contains)           ? is_settled_
                     : calls(Function::starts_with)        ? kept_.starts_with(constant_)
                     : calls(Function::ends_with)
                         ? kept_ == constant_
                         : (kept_ == constant_) == (consumer_.comparison == xpath::Comparison::equal);
  return holds ? 1 : 0;
}

}  // namespace fragcast
