#include "common/output.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cerrno>
#include <cstdint>
#include <cstring>

#include "common/error.h"

namespace fragcast {
namespace {

using Block = unsigned char __attribute__((vector_size(16)));
using Halves = std::uint64_t __attribute__((vector_size(16)));

/// Returns whether there is a byte that `is_special`, which takes a byte or a Block. Such bytes are rare, so
/// a text of any length is copied and looked at in blocks, which overlap at its end.
template <typename IsSpecial>
[[gnu::always_inline]] inline bool copy_and_test(char* to, std::string_view text, IsSpecial is_special) {
  const std::size_t size = text.size();
  const auto copy = [&](auto word, std::size_t at) {
    std::memcpy(&word, text.data() + at, sizeof word);
    std::memcpy(to + at, &word, sizeof word);
    return word;
  };
  const auto has_any = [](auto found) {
    const auto halves = std::bit_cast<Halves>(found);
    return (halves[0] | halves[1]) != 0;
  };
  if (size < 4) {
    for (std::size_t at = 0; at < size; ++at) {
      if (is_special(copy(std::uint8_t{}, at))) return true;
    }
    return false;
  }
  if (size < 8) {
    const std::uint32_t first = copy(std::uint32_t{}, 0);
    const std::array words{first, first, first, copy(std::uint32_t{}, size - 4)};
    return has_any(is_special(std::bit_cast<Block>(words)));
  }
  if (size < sizeof(Block)) {
    const std::array words{copy(std::uint64_t{}, 0), copy(std::uint64_t{}, size - 8)};
    return has_any(is_special(std::bit_cast<Block>(words)));
  }
  const std::size_t last = size - sizeof(Block);
  auto found = std::bit_cast<Halves>(is_special(copy(Block{}, last)));
  for (std::size_t at = 0; at < last; at += sizeof(Block))
    found |= std::bit_cast<Halves>(is_special(copy(Block{}, at)));
  return has_any(found);
}

/// The two brackets differ in one bit.
constexpr auto is_angle(auto c) { return (c | ('<' ^ '>')) == '>'; }

std::string_view reference_to(char c) {
  switch (c) {
    case '&':
      return "&amp;";
    case '<':
      return "&lt;";
    case '>':
      return "&gt;";
    case '"':
      return "&quot;";
    case '\t':
      return "&#9;";
    case '\n':
      return "&#10;";
    default:
      return "&#13;";
  }
}

}  // namespace

Output::Output(Write write, std::size_t size, std::pmr::memory_resource* memory)
    : write_(std::move(write)), buffer_(size, memory), at_(buffer_.data()), end_(at_ + size) {}

void Output::flush() {
  char* const begin = buffer_.data();
  char* const held = held_ != nullptr ? held_ : at_;
  if (held == begin) return;
  // If it cannot be written, it is gone all the same.
  char* const end = std::exchange(at_, begin);
  if (held_ != nullptr) held_ = begin;
  write_({begin, static_cast<std::size_t>(held - begin)});
  at_ = std::copy(held, end, begin);
}

/// As far as the buffer allows.
void Output::make_room(std::size_t size) {
  flush();
  if (size <= room()) return;
  release();
  flush();
}

void Output::put_long(std::string_view text) {
  make_room(text.size());
  if (text.size() > room()) {
    write_(text);
  } else {
    put(text);
  }
}

/// Kept apart, so that plain text does not pay for its registers. The parts grow for as long as they are
/// plain.
template <typename IsSpecial, typename Escape>
[[gnu::noinline]] void Output::put_in_parts(std::string_view text, IsSpecial is_special, Escape escape) {
  for (std::size_t most = sizeof(Block); !text.empty();) {
    if (at_ == end_) make_room(1);
    const std::string_view part = text.substr(0, std::min(most, room()));
    if (copy_and_test(at_, part, is_special)) {
      most = sizeof(Block);
      if (part.size() > most) continue;
      for (const char c : part) is_special(static_cast<unsigned char>(c)) ? escape(c) : put(c);
    } else {
      at_ += part.size();
      most = std::max(most, 2 * part.size());
    }
    text.remove_prefix(part.size());
  }
}

/// Writes `text`, with `escape(c)` for each byte that `is_special`.
template <typename IsSpecial, typename Escape>
[[gnu::always_inline]] inline void Output::put_escaped(std::string_view text, IsSpecial is_special,
                                                       Escape escape) {
  char* const to = at_;
  if (text.size() > room() || copy_and_test(to, text, is_special))
    return put_in_parts(text, is_special, escape);
  at_ = to + text.size();
}

void Output::put_xml_text(std::string_view text) {
  put_escaped(
      text, [](auto c) { return (c == '&') | is_angle(c) | (c == '\r'); },
      [this](char c) { put(reference_to(c)); });
}

void Output::put_xml_attribute(std::string_view text) {
  put_escaped(
      text,
      [](auto c) { return (c == '&') | is_angle(c) | (c == '"') | (c == '\t') | (c == '\n') | (c == '\r'); },
      [this](char c) { put(reference_to(c)); });
}

void Output::put_json(std::string_view text) {
  put_escaped(
      text, [](auto c) { return (c == '"') | (c == '\\') | (c < ' '); },
      [this](char c) {
        constexpr std::string_view kSpecial = "\"\\\n\t\r";
        put('\\');
        if (const std::size_t known = kSpecial.find(c); known != std::string_view::npos)
          return put("\"\\ntr"[known]);
        put(c < 0x10 ? "u000" : "u001");
        put("0123456789abcdef"[c & 0xf]);
      });
}

void write_stdout(std::string_view text) {
  while (!text.empty()) {
    const ssize_t count = write(STDOUT_FILENO, text.data(), text.size());
    if (count < 0 && errno != EINTR) throw_errno(Failure::system, "cannot write to standard output");
    if (count > 0) text.remove_prefix(static_cast<std::size_t>(count));
  }
}

}  // namespace fragcast
