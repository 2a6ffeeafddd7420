#include "common/output.h"

#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdint>

#include "common/error.h"

namespace fragcast {
namespace {

using Block = unsigned char __attribute__((vector_size(16)));

/// Writes `text`, with `escape(c)` for each byte that `is_special`, which also takes a Block. Special bytes
/// are rare, so it looks at a block at a time.
template <typename IsSpecial, typename Escape>
void put_escaped(Output& out, std::string_view text, IsSpecial is_special, Escape escape) {
  std::size_t written = 0;
  if (text.size() == 1 && !is_special(static_cast<unsigned char>(text[0]))) return out.put(text[0]);
  for (std::size_t at = 0; at < text.size();) {
    if (text.size() - at >= sizeof(Block)) {
      Block block;
      std::memcpy(&block, text.data() + at, sizeof block);
      const auto found = is_special(block);
      std::array<std::uint64_t, 2> halves{};
      std::memcpy(halves.data(), &found, sizeof found);
      if ((halves[0] | halves[1]) == 0) {
        at += sizeof block;
        continue;
      }
    }
    for (const std::size_t end = std::min(text.size(), at + sizeof(Block)); at < end; ++at) {
      if (!is_special(static_cast<unsigned char>(text[at]))) continue;
      out.put(text.substr(written, at - written));
      escape(text[at]);
      written = at + 1;
    }
  }
  out.put(text.substr(written));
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
