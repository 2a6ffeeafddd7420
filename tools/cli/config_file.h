#pragma once

// The syntax of `--config FILE`, and how the paths in it are found.

#include <optional>
#include <string>
#include <string_view>

namespace fragcast::cli {

struct Setting {
  std::string name;  ///< Empty for a line that sets nothing.
  std::string value;
};

/// Line ::= (Name '=' Value | '[' Heading ']')? Comment?
/// A comment starts at a `#` that opens the line or follows a blank, unless it stands between quotes. Double
/// quotes around a whole value are dropped. Gives nothing for a malformed line.
std::optional<Setting> parse_setting(std::string_view line);

/// Where the file is that `config` calls `path`: in the working directory, or else beside `config`. A file
/// that is in neither place keeps its name. One that is in both gets a warning, which starts with `place`.
std::string find_configured_path(const std::string& path, const std::string& config,
                                 const std::string& place);

}  // namespace fragcast::cli
