#include "fragmenter/xml/census.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>

#include "common/error.h"
#include "common/text.h"
#include "fragmenter/xml/utf8.h"

namespace fragcast::xml {
namespace {

constexpr std::size_t kNone = std::string_view::npos;

bool is_ascii(char byte) { return static_cast<unsigned char>(byte) < 0x80; }

/// Most of most files is ASCII, so it is passed a word at a time.
std::size_t end_of_ascii(std::string_view text, std::size_t at) {
  for (std::uint64_t word = 0; at + sizeof word <= text.size(); at += sizeof word) {
    std::memcpy(&word, text.data() + at, sizeof word);
    if ((word & 0x8080808080808080U) != 0) break;
  }
  while (at < text.size() && is_ascii(text[at])) ++at;
  return at;
}

/// The Windows code page that is mistaken for a part of ISO 8859, or nothing.
std::string_view windows_twin(std::string name) {
  std::transform(name.begin(), name.end(), name.begin(), ascii_lower);
  std::erase_if(name, [](char letter) { return letter == '-' || letter == '_'; });
  if (name == "iso88591" || name == "latin1" || name == "iso885915" || name == "latin9")
    return "windows-1252";
  if (name == "iso88592" || name == "latin2") return "windows-1250";
  if (name == "iso88595") return "windows-1251";
  if (name == "iso88597") return "windows-1253";
  if (name == "iso88599" || name == "latin5") return "windows-1254";
  return {};
}

}  // namespace

std::size_t Census::produce(std::span<char> room) {
  const std::string_view seen = bytes_->peek(2 * kLongestUtf8).substr(0, room.size());
  // A character that may go on in the next block waits for it.
  const std::string_view whole =
      seen.substr(0, seen.size() < 2 * kLongestUtf8 ? seen.size() : seen.size() - kLongestUtf8);
  std::size_t at = 0;
  while ((at = end_of_ascii(whole, at)) < whole.size()) {
    const auto [code, size] = first_character(seen.substr(at));
    if (code == Character::kInvalid) {
      count_invalid(seen.substr(at, size + 1));
    } else {
      ++valid_;
    }
    at += size;
  }
  bytes_->skip(at);
  return seen.copy(room.data(), at);
}

/// `rest` reaches one byte beyond the invalid ones, unless the file ends.
void Census::count_invalid(std::string_view rest) {
  ++invalid_;
  if (rest.size() > 1 && !is_ascii(rest[1])) ++clustered_;
  has_c1_ = has_c1_ || std::any_of(rest.begin(), rest.end(), [](char byte) { return (byte & 0xe0) == 0x80; });
  beyond_1252_ = beyond_1252_ || rest.find_first_of("\x81\x8d\x8f\x90\x9d") != kNone;
}

void Census::look_further() {
  constexpr std::size_t kEnough = std::size_t{1} << 20;
  try {
    skip(peek(kEnough).size());
  } catch (const Error&) {
    // The first fault is the one to report.
  }
}

std::string_view Census::likely_encodings() const {
  // Western languages have an accent here and there. In other scripts, whole words are beyond ASCII.
  const bool is_western = !beyond_1252_ && (clustered_ < 3 || 3 * clustered_ < invalid_);
  return is_western ? "windows-1252" : "windows-1251, Shift_JIS, GB18030 or EUC-KR";
}

std::string Census::doubt(const std::string& declared) const {
  constexpr std::uint64_t kValidPerStray = 10;
  if (valid_ > kValidPerStray * invalid_) {
    return fmt::format(
        "the file declares {} but looks like UTF-8; if its letters come out garbled, give --encoding UTF-8{}",
        declared, invalid_ > 0 ? " --recover" : "");
  }
  const std::string_view twin = windows_twin(declared);
  if (!has_c1_ || twin.empty()) return {};
  return fmt::format(
      "the file declares {0} but has bytes that are control characters there, and quotes, dashes or letters "
      "in {1}; if those are meant, give --encoding {1}{2}",
      declared, twin, beyond_1252_ ? " --recover" : "");
}

}  // namespace fragcast::xml
