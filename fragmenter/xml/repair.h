#pragma once

// `--recover`. libxml2's own recovery drops text without a word, so the text is repaired on its way to the
// parser, which stays strict. No repair adds or removes a tag or a line, so a file that is cut short or badly
// nested is still refused, at the right line, and well-formed XML passes unchanged.

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "fragmenter/xml/byte_stream.h"

namespace fragcast::xml {

enum class Blemish : std::uint8_t {
  notice,
  ampersand,
  angle_bracket,
  control_character,
  surrogate_pair,
  lone_surrogate,
  stray_byte,
  html_entity,
  unknown_entity,
  trailer,
};

/// What was repaired in one file.
class RepairLog {
 public:
  void note(Blemish blemish, std::uint64_t line);
  [[nodiscard]] std::uint64_t count(Blemish blemish) const { return tallies_.at(index(blemish)).count; }
  /// For each kind that occurred: the line of the first, what was done, and how often.
  void report(const std::function<void(std::uint64_t line, const std::string& what)>& tell) const;

 private:
  struct Tally {
    std::uint64_t count = 0;
    std::uint64_t first_line = 0;
  };

  static constexpr std::size_t index(Blemish blemish) { return static_cast<std::size_t>(blemish); }

  std::array<Tally, static_cast<std::size_t>(Blemish::trailer) + 1> tallies_{};
};

/// Repairs the characters and references of a document in UTF-8, which starts at `line` of its file. What
/// surrounds the document is for surroundings.h. The log must outlive the stream.
std::unique_ptr<ByteStream> repair(std::unique_ptr<ByteStream> text, std::uint64_t line, RepairLog& log);

}  // namespace fragcast::xml
