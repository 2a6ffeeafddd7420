#include "common/xpath/functions.h"

#include <algorithm>

#include "common/xpath/characters.h"
#include "common/xpath/regex.h"
#include "common/xpath/times.h"

namespace fragcast::xpath {
namespace {

void append_joined(std::pmr::string& out, std::string_view values, std::string_view separator) {
  while (!values.empty()) {
    const std::string_view value = values.substr(0, values.find(kEndOfValue));
    values.remove_prefix(std::min(value.size() + 1, values.size()));
    out += value;
    if (!values.empty()) out += separator;
  }
}

/// A pattern that is no literal is compiled for each call.
bool is_found(const Expr& call, std::span<const std::string_view> arguments,
              std::pmr::memory_resource* memory) {
  if (call.regex) return call.regex->is_found_in(arguments[0], memory);
  const Regex regex(arguments[1], arguments.size() > 2 ? arguments[2] : "");
  // RE2 takes no allocator, so the cap is asked whether it has that much to spare.
  memory->deallocate(memory->allocate(regex.footprint()), regex.footprint());
  return regex.is_found_in(arguments[0], memory);
}

}  // namespace

double call_on_strings(const Expr& call, std::span<const std::string_view> arguments,
                       std::pmr::string& text) {
  text.clear();
  switch (call.function) {
    case Function::string_join:
      append_joined(text, arguments[0], arguments[1]);
      return 0;
    case Function::lower_case:
      append_lower_case(text, arguments[0]);
      return 0;
    case Function::upper_case:
      append_upper_case(text, arguments[0]);
      return 0;
    case Function::ends_with:
      return arguments[0].ends_with(arguments[1]) ? 1 : 0;
    case Function::matches:
      return is_found(call, arguments, text.get_allocator().resource()) ? 1 : 0;
    default:
      return seconds(arguments[0]);
  }
}

}  // namespace fragcast::xpath
