#include "common/xpath/regex.h"

#include <re2/re2.h>

#include <cstdint>

#include "common/error.h"

namespace fragcast::xpath {
namespace {

// RE2's `max_mem` bounds the program and the states that it caches. A search uses a third of it at most.
constexpr std::int64_t kLeastMaxMem = std::int64_t{48} << 10;
constexpr std::int64_t kMostMaxMem = std::int64_t{3} << 20;
/// The parsed pattern, and the queues of the search that RE2 falls back on when its cache is too small.
constexpr std::size_t kBytesPerInstruction = 64;

}  // namespace

Regex::Regex(std::string_view pattern, std::string_view flags) {
  const std::string translated = to_re2_syntax(pattern, flags);
  RE2::Options options;
  options.set_log_errors(false);
  options.set_never_capture(true);
  for (std::int64_t memory = kLeastMaxMem; memory <= kMostMaxMem; memory *= 2) {
    options.set_max_mem(memory);
    compiled_ = std::make_unique<RE2>(translated, options);
    if (compiled_->error_code() != RE2::ErrorPatternTooLarge) break;
  }
  if (compiled_->ok()) return;
  const bool is_large =
      compiled_->error_code() == RE2::ErrorPatternTooLarge || compiled_->error_code() == RE2::ErrorRepeatSize;
  throw Error(Failure::usage, is_large ? "the pattern of matches() repeats too much; use smaller counts, and "
                                         "[a-z] or [0-9] in place of \\w or \\d"
                                       : "the pattern of matches() is wrong: " + compiled_->error());
}

Regex::~Regex() = default;

bool Regex::is_found_in(std::string_view text) const {
  return compiled_->Match({text.data(), text.size()}, 0, text.size(), RE2::UNANCHORED, nullptr, 0);
}

std::size_t Regex::footprint() const {
  return static_cast<std::size_t>(compiled_->options().max_mem()) / 3 +
         static_cast<std::size_t>(compiled_->ProgramSize()) * kBytesPerInstruction;
}

}  // namespace fragcast::xpath
