#include "common/output.h"

#include <unistd.h>

#include <array>
#include <bit>
#include <cerrno>
#include <cstdint>
#include <cstring>

#include "common/error.h"

namespace fragcast {
namespace {

using Block = unsigned char __attribute__((vector_size(16)));

template <typename Word>
Word load(const char* at) {
  Word word;
  std::memcpy(&word, at, sizeof word);
  return word;
}

/// `is_special` takes a byte or a Block. Such bytes are rare, so a text of any length is looked at in blocks,
/// which overlap at its end.
template <typename IsSpecial>
[[gnu::always_inline]] inline bool has_special(std::string_view text, IsSpecial is_special) {
  const auto is_in = [&](const auto& bytes) {
    const auto found = std::bit_cast<std::array<std::uint64_t, 2>>(is_special(std::bit_cast<Block>(bytes)));
    return (found[0] | found[1]) != 0;
  };
  const char* at = text.data();
  const char* const end = at + text.size();
  if (text.size() < 4) {
    for (; at < end; ++at) {
      if (is_special(static_cast<unsigned char>(*at))) return true;
    }
    return false;
  }
  if (text.size() < 8) {
    const auto first = load<std::uint32_t>(at);
    return is_in(std::array{first, first, first, load<std::uint32_t>(end - 4)});
  }
  if (text.size() < sizeof(Block))
    return is_in(std::array{load<std::uint64_t>(at), load<std::uint64_t>(end - 8)});
  for (; at < end - sizeof(Block); at += sizeof(Block)) {
    if (is_in(load<Block>(at))) return true;
  }
  return is_in(load<Block>(end - sizeof(Block)));
}

/// Kept apart, so that plain text does not pay for its registers.
template <typename IsSpecial, typename Escape>
[[gnu::noinline]] void put_with_escapes(Output& out, std::string_view text, IsSpecial is_special,
                                        Escape escape) {
  for (std::size_t at = 0; at < text.size(); at += sizeof(Block)) {
    const std::string_view block = text.substr(at, sizeof(Block));
    if (!has_special(block, is_special)) {
      out.put(block);
      continue;
    }
    for (const char c : block) is_special(static_cast<unsigned char>(c)) ? escape(c) : out.put(c);
  }
}

/// Writes `text`, with `escape(c)` for each byte that `is_special`.
template <typename IsSpecial, typename Escape>
void put_escaped(Output& out, std::string_view text, IsSpecial is_special, Escape escape) {
  has_special(text, is_special) ? put_with_escapes(out, text, is_special, escape) : out.put(text);
}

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
    : write_(std::move(write)), buffer_(size, memory) {}

void Output::flush() {
  if (used_ == 0) return;
  const std::size_t size = used_;
  used_ = 0;
  write_({buffer_.data(), size});
}

void Output::put_long(std::string_view text) {
  flush();
  if (text.size() > buffer_.size()) {
    write_(text);
  } else {
    put(text);
  }
}

void Output::put_xml_text(std::string_view text) {
  put_escaped(
      *this, text, [](auto c) { return (c == '&') | (c == '<') | (c == '>') | (c == '\r'); },
      [this](char c) { put(reference_to(c)); });
}

void Output::put_xml_attribute(std::string_view text) {
  put_escaped(
      *this, text,
      [](auto c) {
        return (c == '&') | (c == '<') | (c == '>') | (c == '"') | (c == '\t') | (c == '\n') | (c == '\r');
      },
      [this](char c) { put(reference_to(c)); });
}

void Output::put_json(std::string_view text) {
  put_escaped(
      *this, text, [](auto c) { return (c == '"') | (c == '\\') | (c < ' '); },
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
