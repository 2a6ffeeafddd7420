#include "common/format/directory_layout.h"

#include <cmath>

namespace fragcast::directory_layout {
namespace {

using Numbers = ValueSummary::Numbers;

enum class Form : std::uint8_t { none, whole, doubles };

// The flags of a summary.
constexpr unsigned kHasIrregular = 1;
constexpr unsigned kNumbersShift = 1;
constexpr unsigned kSecondsShift = 3;
constexpr unsigned kFormBits = 3;

/// Up to here a double holds every whole number.
constexpr std::uint64_t kMostWhole = std::uint64_t{1} << 53;

Form form_of(const Numbers& numbers) {
  const auto is_whole = [](double number) {
    return number >= 0 && number <= static_cast<double>(kMostWhole) && number == std::floor(number);
  };
  if (numbers.least > numbers.greatest) return Form::none;
  return is_whole(numbers.least) && is_whole(numbers.greatest) ? Form::whole : Form::doubles;
}

void put_numbers(std::string& out, const Numbers& numbers) {
  if (const Form form = form_of(numbers); form == Form::whole) {
    put_varint(out, static_cast<std::uint64_t>(numbers.least));
    put_varint(out, static_cast<std::uint64_t>(numbers.greatest - numbers.least));
  } else if (form == Form::doubles) {
    put_fixed(out, numbers.least);
    put_fixed(out, numbers.greatest);
  }
}

Numbers read_numbers(ByteReader& in, unsigned flags) {
  switch (static_cast<Form>(flags & kFormBits)) {
    case Form::none:
      return {};
    case Form::whole: {
      const auto least = in.bounded<std::uint64_t>(kMostWhole);
      const auto greatest = least + in.bounded<std::uint64_t>(kMostWhole - least);
      return {static_cast<double>(least), static_cast<double>(greatest)};
    }
    case Form::doubles:
      if (const Numbers numbers{in.fixed<double>(), in.fixed<double>()}; numbers.least <= numbers.greatest) {
        return numbers;
      }
      break;
  }
  throw_malformed("a summary has bad bounds");
}

}  // namespace

void put_step(std::string& out, LabelView from, LabelView to) {
  std::size_t level = from.shared_depth(to);
  put_varint(out, level);
  put_varint(out, to.depth() - level - 1);
  if (level < from.depth()) {
    put_varint(out, to[level] - from[level]);
    ++level;
  }
  for (; level < to.depth(); ++level) put_varint(out, fold_position(to[level]));
}

void follow_step(ByteReader& in, Label& label) {
  const auto keep = in.bounded<std::size_t>(std::min(label.depth(), kMaxLabelDepth - 1));
  const std::size_t depth = keep + 1 + in.bounded<std::size_t>(kMaxLabelDepth - keep - 1);
  if (keep < label.depth()) {
    const Position position = label.view()[keep];
    const auto rise = in.bounded<Position>(kLastPosition - std::min(position, kLastPosition));
    if (rise == 0) throw_malformed("the labels of a directory do not rise");
    label.truncate(keep + 1);
    label.set(keep, position + rise);
  }
  while (label.depth() < depth) label.push(read_position(in));
}

void put_summary(std::string& out, const ValueSummary& summary) {
  put_varint(out, summary.path);
  put_varint(out, summary.count);
  out += static_cast<char>((summary.has_irregular ? kHasIrregular : 0) |
                           static_cast<unsigned>(form_of(summary.numbers)) << kNumbersShift |
                           static_cast<unsigned>(form_of(summary.seconds)) << kSecondsShift);
  put_string(out, summary.least);
  put_string(out, summary.greatest);
  put_numbers(out, summary.numbers);
  put_numbers(out, summary.seconds);
}

ValueSummary read_summary(ByteReader& in) {
  ValueSummary summary{in.bounded<Tsid>(), in.varint()};
  const unsigned flags = in.byte();
  summary.has_irregular = (flags & kHasIrregular) != 0;
  summary.least = in.string();
  summary.greatest = in.string();
  summary.numbers = read_numbers(in, flags >> kNumbersShift);
  summary.seconds = read_numbers(in, flags >> kSecondsShift);
  return summary;
}

}  // namespace fragcast::directory_layout
