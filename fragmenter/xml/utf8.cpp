#include "fragmenter/xml/utf8.h"

#include <fmt/format.h>

#include "common/text.h"

namespace fragcast::xml {

std::string as_text(std::string_view bytes) {
  std::string text;
  while (!bytes.empty()) {
    const bool is_ascii = static_cast<unsigned char>(bytes[0]) < 0x80;
    const std::string_view run = is_ascii ? bytes.substr(0, 1) : character_at(bytes, 0);
    const auto [code, size] = first_character(run);
    if (size == run.size() && code >= ' ' && is_xml_character(code)) {
      text += run;
    } else {
      for (const char byte : run) text += fmt::format("%{:02X}", static_cast<unsigned char>(byte));
    }
    bytes.remove_prefix(run.size());
  }
  return text;
}

}  // namespace fragcast::xml
