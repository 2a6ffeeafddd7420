#include "common/xpath/regex.h"

#include <re2/re2.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>
#include <string>

#include "common/xpath/alphabet.h"
#include "common/xpath/pattern.h"

namespace fragcast::xpath {
namespace {

// RE2's `max_mem` bounds the program and the states that it caches. A search uses a third of it at most.
constexpr std::int64_t kLeastMaxMem = std::int64_t{48} << 10;
constexpr std::int64_t kMostMaxMem = std::int64_t{3} << 20;
constexpr std::size_t kFixedBytes = 2048;
/// The parsed pattern, and the queues of the search that RE2 falls back on when its cache is too small.
constexpr std::size_t kBytesPerInstruction = 96;

std::string escaped(std::uint32_t code) {
  std::array<char, 8> digits{};
  char* const end = std::to_chars(digits.data(), digits.data() + digits.size(), code, 16).ptr;
  return "\\x{" + std::string(digits.data(), end) + "}";
}

/// Of a set that has only ranges.
std::string in_re2_syntax(const CharacterSet& set) {
  if (set.ranges.empty()) return in_re2_syntax({.ranges = {{0, kLastCode}}, .is_negated = true});
  std::string out = set.is_negated ? "[^" : "[";
  for (const CodeRange range : set.ranges) out += escaped(range.first) + "-" + escaped(range.last);
  return out + "]";
}

}  // namespace

Regex::Regex(std::string_view pattern, std::string_view flags) {
  Pattern parsed = parse_pattern(pattern, flags);
  const bool ignores_case = flags.find('i') != std::string_view::npos;
  const auto needs_alphabet = [](const CharacterSet& set) {
    return set.categories != 0 || !set.subtracted.empty();
  };
  if (std::any_of(parsed.sets.begin(), parsed.sets.end(), needs_alphabet))
    alphabet_ = std::make_unique<Alphabet>(parsed.sets, ignores_case);

  std::string translated = flags.find('m') != std::string_view::npos ? "(?m)" : "";
  auto set = parsed.sets.begin();
  for (const char c : parsed.shape) translated += c == kSetMark ? in_re2_syntax(*set++) : std::string{c};

  RE2::Options options;
  options.set_log_errors(false);
  options.set_case_sensitive(!ignores_case || alphabet_);
  for (std::int64_t memory = kLeastMaxMem; memory <= kMostMaxMem; memory *= 2) {
    options.set_max_mem(memory);
    compiled_ = std::make_unique<RE2>(translated, options);
    if (compiled_->error_code() != RE2::ErrorPatternTooLarge) break;
  }
  if (compiled_->ok()) return;
  if (compiled_->error_code() == RE2::ErrorPatternTooLarge || compiled_->error_code() == RE2::ErrorRepeatSize)
    refuse_pattern("repeats too much, or has counts in the wrong order; counts may multiply to 1000");
  // The rest of RE2's message quotes the translation, which the user has never seen.
  refuse_pattern("is wrong: " + compiled_->error().substr(0, compiled_->error().find(':')));
}

Regex::~Regex() = default;

bool Regex::is_found_in(std::string_view text, std::pmr::memory_resource* memory) const {
  std::pmr::string letters(memory);
  if (alphabet_) {
    alphabet_->append_letters(letters, text);
    text = letters;
  }
  return compiled_->Match({text.data(), text.size()}, 0, text.size(), RE2::UNANCHORED, nullptr, 0);
}

std::size_t Regex::footprint() const {
  return kFixedBytes + static_cast<std::size_t>(compiled_->options().max_mem()) / 3 +
         compiled_->pattern().size() +
         static_cast<std::size_t>(compiled_->ProgramSize()) * kBytesPerInstruction +
         (alphabet_ ? alphabet_->footprint() : 0);
}

}  // namespace fragcast::xpath
