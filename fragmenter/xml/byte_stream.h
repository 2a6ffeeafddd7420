#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <string_view>

namespace fragcast::xml {

/// Bytes that are read once, with lookahead, so that a pipe can be recognised by its content.
/// Errors are Failure::input and name no file: the reader adds the place.
class ByteStream {
 public:
  virtual ~ByteStream() = default;

  /// The next bytes, fewer than `at_least` only at the end. Valid until the next call.
  std::string_view peek(std::size_t at_least = 1);
  /// Passes over bytes that `peek` has shown.
  void skip(std::size_t count) { begin_ += count; }

 protected:
  /// No `produce` is offered less room than this.
  static constexpr std::size_t kBlock = std::size_t{32} * 1024;

  /// Writes some bytes and returns their number, which is 0 only at the end.
  virtual std::size_t produce(std::span<char> room) = 0;

 private:
  void make_room();

  std::unique_ptr<char[]> buffer_;  // NOLINT(*-avoid-c-arrays): a vector would zero it for each small file.
  std::size_t capacity_ = 0;
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
  bool ended_ = false;
};

/// The bytes of a file or pipe, or of standard input for "-".
std::unique_ptr<ByteStream> open_file(const std::string& path);

}  // namespace fragcast::xml
