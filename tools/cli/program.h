#pragma once

// What every program says about itself.

#include <string>
#include <string_view>
#include <vector>

namespace fragcast::cli {

/// The name that run_program() was given, and the version.
std::string version_line();

struct HelpGroup {
  struct Item {
    std::string term;  ///< An option and its placeholder.
    std::string text;
  };

  std::string heading;
  std::vector<Item> items;
};

/// The groups that have items, in two columns. Lines break only between words.
std::string help_listing(const std::vector<HelpGroup>& groups);

/// Lays out a `--help`. `listing` holds the options or commands, under their headings.
std::string help_page(std::string_view usage, std::string_view about, std::string_view listing,
                      std::string_view examples);

/// Prints `text` on standard output and throws Finished.
[[noreturn]] void finish_with(std::string_view text);

}  // namespace fragcast::cli
