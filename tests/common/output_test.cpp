#include "common/output.h"

#include <doctest/doctest.h>

#include <string>
#include <vector>

namespace fragcast {
namespace {

using Put = void (Output::*)(std::string_view);

std::string written(Put put, std::string_view text, std::size_t buffer_size) {
  std::string all;
  Output out([&](std::string_view part) { all += part; }, buffer_size);
  (out.*put)(text);
  out.flush();
  return all;
}

void check_everywhere(Put put, char special, const std::string& escaped) {
  const std::string plain = "abcdefghijklmnopqrstuvwxyzé0123456789 ABCDEFGHIJKLMNOP";
  for (std::size_t size = 0; size <= plain.size(); ++size) {
    const std::string text = plain.substr(0, size);
    CHECK(written(put, text, 64) == text);
    for (std::size_t at = 0; at <= size; ++at) {
      const std::size_t buffer_size = 1 + (size + at) % 40;
      CHECK(written(put, std::string(text).insert(at, 1, special), buffer_size) ==
            std::string(text).insert(at, escaped));
    }
  }
}

TEST_CASE("a special character is escaped at any place in a text of any length") {
  check_everywhere(&Output::put_xml_text, '<', "&lt;");
  check_everywhere(&Output::put_xml_text, '\r', "&#13;");
  check_everywhere(&Output::put_xml_attribute, '"', "&quot;");
  check_everywhere(&Output::put_xml_attribute, '\n', "&#10;");
  check_everywhere(&Output::put_json, '\\', "\\\\");
  check_everywhere(&Output::put_json, '\x1f', "\\u001f");
}

TEST_CASE("what is held is written whole or not at all, unless it is longer than the buffer") {
  std::vector<std::string> parts;
  Output out([&](std::string_view part) { parts.emplace_back(part); }, 8);
  out.put("first");
  out.hold();
  out.put("ab");
  out.put_xml_text("<");
  out.flush();
  CHECK(parts == std::vector<std::string>{"first"});
  CHECK(out.drop_held());
  CHECK(!out.drop_held());

  out.hold();
  out.put("12345");
  out.put("6789");
  CHECK(!out.drop_held());
  out.flush();
  CHECK(parts == std::vector<std::string>{"first", "12345", "6789"});
}

}  // namespace
}  // namespace fragcast
