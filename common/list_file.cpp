#include "common/list_file.h"

#include <algorithm>
#include <charconv>

#include "common/error.h"
#include "common/file.h"
#include "common/text.h"

namespace fragcast {

void ListLine::refuse(std::size_t offset, std::string_view cause) const {
  const std::string_view before = text.substr(0, offset);
  const auto column = 1 + std::count_if(before.begin(), before.end(), starts_character);
  throw Error(Failure::input, std::string(file) + ':' + std::to_string(number) + ':' +
                                  std::to_string(column) + ": " + std::string(cause));
}

WeightedQuery split_weight(const ListLine& line) {
  const std::string_view text = line.text.substr(line.text.find_first_not_of(kBlanks));
  const std::size_t tab = text.find('\t');
  if (tab == std::string_view::npos) return {.query = text};
  const char* const end = text.data() + text.find_last_not_of(' ', tab - 1) + 1;
  double weight = 0;
  if (std::from_chars(text.data(), end, weight).ptr != end) return {.query = text};
  return {weight, text.substr(text.find_first_not_of(kBlanks, tab))};
}

void for_each_line(const std::string& path, const std::function<void(const ListLine&)>& visit) {
  constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";
  const std::string content = File::open(path).read_all();
  std::string_view rest = content;
  if (rest.starts_with(kByteOrderMark)) rest.remove_prefix(kByteOrderMark.size());
  for (ListLine line{path, 1}; !rest.empty(); ++line.number) {
    line.text = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(rest.size(), line.text.size() + 1));
    line.text = line.text.substr(0, line.text.find_last_not_of(" \t\r") + 1);
    if (const std::size_t nul = line.text.find('\0'); nul != std::string_view::npos) {
      line.refuse(nul, "this is not UTF-8 text; save the file as UTF-8");
    }
    if (!line.text.empty() && line.text[line.text.find_first_not_of(kBlanks)] != '#') visit(line);
  }
}

}  // namespace fragcast
