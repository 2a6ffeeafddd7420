#include "common/format/label.h"

#include <array>
#include <charconv>

namespace fragcast {

LabelView LabelView::end_of_all() {
  static constexpr Position kBeyond = kLastPosition + 1;
  return {&kBeyond, 1};
}

std::string to_string(LabelView label) {
  if (label.depth() < 2) return "0";
  std::string text;
  for (std::size_t level = 1; level < label.depth(); ++level) {
    const bool is_child = label[level] > kChildBase;
    if (level > 1) text += '.';
    if (!is_child) text += "0.";
    std::array<char, 10> digits{};
    const Position number = is_child ? label[level] - kChildBase : label[level];
    text.append(digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr);
  }
  return text;
}

void read_label(ByteReader& in, Label& label) {
  label.truncate(0);
  for (auto depth = in.bounded<std::size_t>(kMaxLabelDepth); depth > 0; --depth)
    label.push(read_position(in));
}

}  // namespace fragcast
