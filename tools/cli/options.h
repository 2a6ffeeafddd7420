#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

namespace fragcast::cli {

using Arguments = std::span<const std::string>;

/// A command line's options, each bound to a variable whose value is its default. A name is "long" or
/// "long,s". The variables must outlive parse().
class Options {
 public:
  /// `about` opens the help and `examples` closes it.
  Options(std::string usage, std::string about, std::string examples);
  Options(const Options&) = delete;
  Options& operator=(const Options&) = delete;
  ~Options();

  /// Later options are listed under this heading.
  void group(const char* heading);

  void flag(const char* name, bool& value, const char* help);
  void text(const char* name, const char* placeholder, std::string& value, const char* help);
  /// May be repeated.
  void texts(const char* name, const char* placeholder, std::vector<std::string>& values, const char* help);
  /// A file that security depends on. An empty name, as from an unset shell variable, is refused.
  void key_file(const char* name, std::string& path, const char* help);
  /// The same, and may be repeated.
  void key_files(const char* name, std::vector<std::string>& paths, const char* help);
  /// Bytes, with K, M or G.
  void size(const char* name, std::uint64_t& value, const char* help);
  void count(const char* name, std::uint64_t& value, const char* help);
  void real(const char* name, const char* placeholder, double& value, double least, double most,
            const char* help);

  /// One of `words`, which are in the order of the enumeration's values.
  template <typename Enum>
  void choice(const char* name, Enum& value, const std::vector<std::string>& words, const char* help) {
    choose(
        name, static_cast<std::size_t>(value), words,
        [&value](std::size_t index) { value = static_cast<Enum>(index); }, help);
  }

  /// Adds `--config FILE`, whose `name = value` lines yield to the command line. A value whose placeholder
  /// is FILE, PATH, DIR or FOLDER is also looked for beside that file.
  void config_file();

  /// Sets the variables and returns the words that are no options. Throws Failure::usage, or Finished
  /// after it has printed the help or the version.
  std::vector<std::string> parse(Arguments arguments);

  /// Whether the user gave the option, by its long name.
  [[nodiscard]] bool given(const char* name) const;
  /// The long names, in the order in which the options were added.
  [[nodiscard]] std::vector<std::string> names() const;
  /// Words that give the option again as the command line did; none if it did not.
  [[nodiscard]] std::vector<std::string> words_of(const std::string& name) const;

 private:
  void choose(const char* name, std::size_t preset, std::vector<std::string> words,
              std::function<void(std::size_t)> set, const char* help);

  struct State;
  std::unique_ptr<State> state_;
};

/// Ends the program with exit code 0 and no further word.
struct Finished {};

/// The whole of a main(): runs `body` on the arguments, and turns an error into its message on standard
/// error and its exit code.
int run_program(const char* name, int argc, char** argv, const std::function<void(Arguments)>& body);

}  // namespace fragcast::cli
