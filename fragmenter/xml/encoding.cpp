#include "fragmenter/xml/encoding.h"

#include <iconv.h>
#include <strings.h>

#include <algorithm>
#include <cstdint>

namespace fragcast::xml {
namespace {

using namespace std::string_view_literals;

struct CloseConverter {
  void operator()(iconv_t converter) const { iconv_close(converter); }
};
using Converter = std::unique_ptr<void, CloseConverter>;

Converter open_converter(const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  return Converter(reinterpret_cast<std::intptr_t>(converter) == -1 ? nullptr : converter);
}

struct Converted {
  std::size_t taken;
  std::size_t made;
};

/// Goes as far as it can. With no input, gives the letter that some encodings hold back in case an accent
/// follows.
Converted convert(const Converter& converter, std::string_view input, std::span<char> room) {
  char* from = const_cast<char*>(input.data());  // NOLINT(*-const-cast): iconv only reads it.
  char* to = room.data();
  std::size_t from_left = input.size();
  std::size_t to_left = room.size();
  iconv(converter.get(), input.empty() ? nullptr : &from, &from_left, &to, &to_left);
  return {input.size() - from_left, room.size() - to_left};
}

class Decoder final : public ByteStream {
 public:
  Decoder(std::unique_ptr<ByteStream> encoded, Converter converter, std::size_t unit)
      : encoded_(std::move(encoded)), converter_(std::move(converter)), unit_(unit) {}

 private:
  static constexpr std::size_t kLongestCharacter = 16;

  std::size_t produce(std::span<char> room) override {
    for (;;) {
      const std::string_view input = encoded_->peek(kLongestCharacter);
      const Converted done = convert(converter_, input, room);
      encoded_->skip(done.taken);
      if (done.made > 0 || input.empty()) return done.made;
      if (done.taken == 0) {
        encoded_->skip(std::min(unit_, input.size()));
        room[0] = '\xff';
        return 1;
      }
    }
  }

  std::unique_ptr<ByteStream> encoded_;
  Converter converter_;
  std::size_t unit_;  ///< The bytes of its shortest character.
};

bool begins_as(std::string_view name, std::string_view start) {
  return name.size() >= start.size() && strncasecmp(name.data(), start.data(), start.size()) == 0;
}

}  // namespace

std::string_view evident_encoding(std::string_view head) {
  if (head.starts_with("\xef\xbb\xbf")) return "UTF-8";
  if (head.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (head.starts_with("\xff\xfe")) return "UTF-16LE";
  if (head.starts_with("\xfe\xff")) return "UTF-16BE";
  if (head.size() < 4) return {};
  // A document starts with an ASCII character, and none holds a NUL.
  if (head.starts_with("\0\0"sv)) return head[3] != 0 ? "UTF-32BE" : "";
  if (head[0] == 0) return "UTF-16BE";
  if (head[1] == 0) return head[2] == 0 && head[3] == 0 ? "UTF-32LE" : "UTF-16LE";
  return {};
}

bool is_wide_encoding(std::string_view name) {
  const auto starts = {"UTF-16"sv, "UTF16"sv, "UTF-32"sv, "UTF32"sv, "UCS"sv, "UNICODE"sv};
  return std::ranges::any_of(starts, [&](std::string_view start) { return begins_as(name, start); });
}

bool is_utf8(const std::string& encoding) {
  return strcasecmp(encoding.c_str(), "UTF-8") == 0 || strcasecmp(encoding.c_str(), "UTF8") == 0;
}

std::unique_ptr<ByteStream> to_utf8(std::unique_ptr<ByteStream> stream, const std::string& encoding) {
  if (is_utf8(encoding)) return stream;
  // A suffix such as //IGNORE would make iconv drop what it cannot read.
  Converter converter = encoding.find('/') == std::string::npos ? open_converter(encoding.c_str()) : nullptr;
  if (!converter) return nullptr;
  const std::size_t unit = begins_as(encoding, "UTF-32") ? 4 : is_wide_encoding(encoding) ? 2 : 1;
  return std::make_unique<Decoder>(std::move(stream), std::move(converter), unit);
}

std::string from_ebcdic(std::string_view head) {
  const Converter converter = open_converter("IBM037");
  if (!converter) return {};
  std::string text(2 * head.size(), '\0');
  text.resize(convert(converter, head, text).made);
  return text;
}

}  // namespace fragcast::xml
