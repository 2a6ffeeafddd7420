#pragma once

#include <functional>
#include <memory_resource>
#include <string_view>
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

  void put(char c) {
    if (used_ == buffer_.size()) flush();
    buffer_[used_++] = c;
  }
  void put(std::string_view text) {
    if (text.size() > buffer_.size() - used_) return put_long(text);
    char* const to = buffer_.data() + used_;
    used_ += text.size();
    copy_bytes(to, text);
  }

  /// Character data of XML or HTML.
  void put_xml_text(std::string_view text);
  /// What stands between an attribute's double quotes.
  void put_xml_attribute(std::string_view text);
  /// What stands between a JSON string's quotes. The text is UTF-8.
  void put_json(std::string_view text);

  void flush();

 private:
  void put_long(std::string_view text);

  Write write_;
  std::pmr::vector<char> buffer_;
  std::size_t used_ = 0;
};

/// An Output::Write for standard output. Throws Failure::system when it cannot write.
void write_stdout(std::string_view text);

}  // namespace fragcast
