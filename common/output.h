#pragma once

#include <functional>
#include <memory_resource>
#include <string_view>
#include <utility>
#include <vector>

#include "common/bytes.h"

namespace fragcast {

/// Buffered text, with the escapes that keep a user's text text. Call flush() at the end.
class Output {
 public:
  using Write = std::function<void(std::string_view)>;
  static constexpr std::size_t kDefaultSize = std::size_t{64} << 10;

  explicit Output(Write write, std::size_t size = kDefaultSize,
                  std::pmr::memory_resource* memory = std::pmr::get_default_resource());

  Output(const Output&) = delete;
  Output& operator=(const Output&) = delete;

  void put(char c) {
    if (at_ == end_) make_room(1);
    *at_++ = c;
  }
  void put(std::string_view text) {
    if (text.size() > room()) return put_long(text);
    copy_bytes(std::exchange(at_, at_ + text.size()), text);
  }

  /// Character data of XML or HTML.
  void put_xml_text(std::string_view text);
  /// What stands between an attribute's double quotes.
  void put_xml_attribute(std::string_view text);
  /// What stands between a JSON string's quotes. The text is UTF-8.
  void put_json(std::string_view text);

  /// What is put from now until release() is written in one part or not at all, if it fits the buffer.
  void hold() { held_ = at_; }
  void release() { held_ = nullptr; }
  /// Forgets what is held. False if nothing is, or no longer.
  bool drop_held() {
    if (held_ == nullptr) return false;
    at_ = std::exchange(held_, nullptr);
    return true;
  }
  /// Forgets all that has not been written.
  void drop_all() {
    at_ = buffer_.data();
    release();
  }
  /// Writes all that is not held.
  void flush();

 private:
  [[nodiscard]] std::size_t room() const { return static_cast<std::size_t>(end_ - at_); }
  void make_room(std::size_t size);
  void put_long(std::string_view text);
  template <typename IsSpecial, typename Escape>
  void put_escaped(std::string_view text, IsSpecial is_special, Escape escape);
  template <typename IsSpecial, typename Escape>
  void put_in_parts(std::string_view text, IsSpecial is_special, Escape escape);

  Write write_;
  std::pmr::vector<char> buffer_;
  char* at_;
  char* end_;
  char* held_ = nullptr;
};

/// An Output::Write for standard output. Throws Failure::system when it cannot write.
void write_stdout(std::string_view text);

}  // namespace fragcast
