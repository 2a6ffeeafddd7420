#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "fragmenter/xml/byte_stream.h"

namespace fragcast::xml {

/// Passes on the bytes of a file that is not in UTF-16 or UTF-32, and counts what those beyond ASCII say
/// about its real encoding. The counts decide only what a message advises, never how the file is read.
class Census final : public ByteStream {
 public:
  explicit Census(std::unique_ptr<ByteStream> bytes) : bytes_(std::move(bytes)) {}

  /// Counts some of the rest too, which is then lost. For a file that has been refused.
  void look_further();

  /// Text in other encodings is seldom valid UTF-8 by chance.
  [[nodiscard]] bool looks_like_utf8() const { return valid_ > 0 && valid_ >= invalid_; }
  /// A few bytes that are no UTF-8 may be strays, whatever else the file holds. More are its letters.
  [[nodiscard]] bool has_few_strays() const { return invalid_ <= 8; }
  /// For a file that is not UTF-8: a value or values for --encoding that are worth a try.
  [[nodiscard]] std::string_view likely_encodings() const;
  /// Why a file that can be read as `declared` was probably not meant so, with the remedy; or nothing.
  [[nodiscard]] std::string doubt(const std::string& declared) const;

 private:
  std::size_t produce(std::span<char> room) override;
  void count_invalid(std::string_view rest);

  std::unique_ptr<ByteStream> bytes_;
  std::uint64_t valid_ = 0;      ///< Characters of UTF-8 beyond ASCII.
  std::uint64_t invalid_ = 0;    ///< Bytes, or starts of a character, that are no UTF-8.
  std::uint64_t clustered_ = 0;  ///< Of those, the ones that another byte beyond ASCII follows.
  bool has_c1_ = false;          ///< One is from 80 to 9F: a control in ISO 8859, but text on Windows.
  bool beyond_1252_ = false;     ///< One is of the five bytes that windows-1252 leaves unused.
};

}  // namespace fragcast::xml
