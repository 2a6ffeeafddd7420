#include "tools/cli/config_file.h"

#include <algorithm>
#include <cstdio>
#include <filesystem>

namespace fragcast::cli {
namespace {

constexpr std::string_view kSpace = " \t\r";
constexpr std::size_t kNone = std::string_view::npos;

std::string_view trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(kSpace), text.size()));
  return text.substr(0, text.find_last_not_of(kSpace) + 1);
}

std::string_view without_comment(std::string_view line) {
  // A quote opens only after one of these, so that the apostrophe in a file's name is none.
  constexpr std::string_view kBeforeQuote = " \t=([,<>";
  for (std::size_t at = 0; at < line.size(); ++at) {
    const char before = at == 0 ? ' ' : line[at - 1];
    if (line[at] == '#' && kSpace.find(before) != kNone) return line.substr(0, at);
    if ((line[at] == '"' || line[at] == '\'') && kBeforeQuote.find(before) != kNone) {
      if (const std::size_t closer = line.find(line[at], at + 1); closer != kNone) at = closer;
    }
  }
  return line;
}

}  // namespace

std::optional<Setting> parse_setting(std::string_view line) {
  constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";
  if (line.starts_with(kByteOrderMark)) line.remove_prefix(kByteOrderMark.size());
  line = trimmed(without_comment(line));
  if (line.empty() || (line.starts_with('[') && line.ends_with(']'))) return Setting{};
  const std::size_t equals = line.find('=');
  if (equals == kNone || equals == 0) return std::nullopt;
  std::string_view value = trimmed(line.substr(equals + 1));
  if (value.starts_with('"') && value.find('"', 1) == value.size() - 1) {
    value = value.substr(1, value.size() - 2);
  }
  return Setting{std::string(trimmed(line.substr(0, equals))), std::string(value)};
}

std::string find_configured_path(const std::string& path, const std::string& config,
                                 const std::string& place) {
  namespace fs = std::filesystem;
  if (path.empty() || path == "-") return path;
  std::error_code ignored;
  const fs::path beside = fs::path(config).parent_path() / path;
  if (!fs::exists(beside, ignored)) return path;
  if (!fs::exists(path, ignored)) return beside.string();
  if (!fs::equivalent(path, beside, ignored)) {
    const std::string warning = "warning: " + place + "using " + fs::absolute(path, ignored).string() +
                                ", not " + beside.string() + "; write the path in full to choose\n";
    std::fputs(warning.c_str(), stderr);
  }
  return path;
}

}  // namespace fragcast::cli
