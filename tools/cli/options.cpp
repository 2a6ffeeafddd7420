#include "tools/cli/options.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <boost/program_options/options_description.hpp>
#include <boost/program_options/parsers.hpp>
#include <boost/program_options/value_semantic.hpp>
#include <charconv>
#include <filesystem>
#include <fstream>
#include <map>
#include <optional>
#include <set>
#include <utility>

#include "common/error.h"
#include "common/text.h"
#include "tools/cli/config_file.h"
#include "tools/cli/program.h"

namespace fragcast::cli {
namespace {

namespace po = boost::program_options;

/// Sets an option's variable, or returns false if the value is not what it takes.
using Setter = std::function<bool(const std::string&)>;

template <typename Number>
std::optional<Number> read_number(const std::string& text) {
  Number number{};
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, number);
  return error == std::errc{} && stop == end ? std::optional(number) : std::nullopt;
}

template <typename Value>
bool assign(Value& variable, const std::optional<Value>& value) {
  if (value) variable = *value;
  return value.has_value();
}

std::optional<bool> read_switch(const std::string& word) {
  if (word == "true" || word == "yes" || word == "on" || word == "1") return true;
  if (word == "false" || word == "no" || word == "off" || word == "0") return false;
  return std::nullopt;
}

[[noreturn]] void refuse(const std::string& message) { throw Error(Failure::usage, message); }

}  // namespace

struct Options::State {
  struct Entry {
    std::string takes;  ///< Completes "--name takes ...".
    Setter set;
    bool is_path = false;
    std::vector<std::string> words;
  };

  std::string usage;
  std::string about;
  std::string examples;
  std::vector<HelpGroup> groups;
  po::options_description all;
  std::map<std::string, Entry> entries;
  std::set<std::string> given;
  std::string config;

  /// An empty placeholder makes a flag, and an empty preset is not shown.
  void add(const char* name, const std::string& placeholder, const std::string& preset, std::string help,
           Entry entry) {
    if (!preset.empty()) help += " (default: " + preset + ")";
    if (placeholder.empty()) {
      all.add_options()(name, "");
    } else {
      all.add_options()(name, po::value<std::string>(), "");
    }
    const po::option_description& option = *all.options().back();
    groups.back().items.push_back(
        {option.format_name() + (placeholder.empty() ? "" : " ") + placeholder, std::move(help)});
    entry.is_path =
        placeholder == "FILE" || placeholder == "PATH" || placeholder == "DIR" || placeholder == "FOLDER";
    entries[option.long_name()] = std::move(entry);
  }

  /// `place` opens the message of an error.
  void set(const std::string& name, const std::string& value, const std::string& place) const {
    const Entry& entry = entries.at(name);
    if (!entry.set(value)) refuse(fmt::format("{}--{} takes {}, not '{}'", place, name, entry.takes, value));
  }

  [[nodiscard]] std::string unknown(const std::string& word) const {
    if (word.size() == 2 && word.starts_with('-')) return "unknown option '" + word + "'; see --help";
    std::vector<std::string> names;
    for (const auto& option : all.options())
      names.push_back((word.starts_with('-') ? "--" : "") + option->long_name());
    return fmt::format("unknown option '{}'; the nearest is '{}'", word, nearest_name(word, names));
  }

  /// Whether a word is an operand although it starts with a minus, as `-1` and `-count(//a)` are.
  [[nodiscard]] bool is_negation(const std::string& word) const {
    if (word.size() < 2 || word[0] != '-' || word == "--") return false;
    const char first = ascii_lower(word[word[1] == '-' ? 2 : 1]);
    if (first < 'a' || first > 'z') return true;
    const std::size_t end =
        word.find_first_not_of("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_");
    if (end == std::string::npos || word[end] == '=') return false;
    const po::option_description* letter = all.find_nothrow(word.substr(0, 2), false);
    const bool has_attached_value = letter != nullptr && letter->semantic()->max_tokens() > 0;
    return word[end] == '(' || !has_attached_value;
  }

  [[nodiscard]] std::vector<po::option> split(Arguments arguments) const {
    const auto take_negation = [this](std::vector<std::string>& words) {
      std::vector<po::option> taken;
      if (is_negation(words.front())) {
        taken.emplace_back("", std::vector{words.front()});
        words.erase(words.begin());
      }
      return taken;
    };
    try {
      return po::command_line_parser({arguments.begin(), arguments.end()})
          .options(all)
          .style(po::command_line_style::unix_style & ~po::command_line_style::allow_guessing)
          .extra_style_parser(take_negation)
          .allow_unregistered()
          .run()
          .options;
    } catch (const po::error& error) {
      refuse(error.what());
    }
  }

  void take(const po::option& option) {
    const std::string& word =
        option.original_tokens.empty() ? option.string_key : option.original_tokens.front();
    if (option.unregistered) refuse(unknown(word.substr(0, word.find('='))));
    const std::string value = option.value.empty() ? "true" : option.value.front();
    // Boost would take the next option for a value that was forgotten.
    if (option.original_tokens.size() > 1 && value.starts_with("--") &&
        entries.contains(value.substr(2, value.find('=') - 2))) {
      refuse(fmt::format("--{} needs a value, but {} follows it", option.string_key, value));
    }
    set(option.string_key, value, "");
    given.insert(option.string_key);
    std::vector<std::string>& words = entries.at(option.string_key).words;
    words.push_back("--" + option.string_key);
    words.insert(words.end(), option.value.begin(), option.value.end());
  }

  void read_config() {
    const std::set<std::string> on_command_line = given;
    std::ifstream file(config);
    if (!file) throw_errno(Failure::usage, "cannot read " + config);
    std::string line;
    for (std::size_t number = 1; std::getline(file, line); ++number) {
      const std::string place = fmt::format("{}:{}: ", config, number);
      const std::optional<Setting> setting = parse_setting(line);
      if (!setting) refuse(place + "expected 'name = value'");
      const std::string& name = setting->name;
      if (name.empty()) continue;
      if (!entries.contains(name)) refuse(place + unknown(name));
      if (name == "config" || !entries.at(name).set)
        refuse(fmt::format("{}--{} is for the command line only", place, name));
      if (!on_command_line.contains(name)) configure(*setting, place);
      given.insert(name);
    }
    if (file.bad()) throw_errno(Failure::usage, "cannot read " + config);
  }

  /// A `#` that touches a value is part of it. Where that makes no sense, it starts a comment after all.
  void configure(const Setting& setting, const std::string& place) const {
    const Entry& entry = entries.at(setting.name);
    const std::string before_mark = setting.value.substr(0, setting.value.find('#'));
    if (entry.is_path) {
      std::error_code ignored;
      const std::string path = find_configured_path(setting.value, config, place);
      const bool has_comment = !std::filesystem::exists(path, ignored) &&
                               std::filesystem::exists(before_mark, ignored) && !before_mark.ends_with('/');
      set(setting.name, has_comment ? before_mark : path, place);
    } else if (!entry.set(setting.value)) {
      set(setting.name, before_mark, place);
    }
  }
};

Options::Options(std::string usage, std::string about, std::string examples)
    : state_(std::make_unique<State>()) {
  state_->usage = std::move(usage);
  state_->about = std::move(about);
  state_->examples = std::move(examples);
  group("Options");
  state_->add("help,h", "", "", "print this help", {});
  state_->add("version", "", "", "print the version", {});
}

Options::~Options() = default;

void Options::group(const char* heading) { state_->groups.push_back({heading, {}}); }

void Options::flag(const char* name, bool& value, const char* help) {
  state_->add(name, "", "", help, {"true or false", [&value](const std::string& word) {
                                     return assign(value, read_switch(word));
                                   }});
}

void Options::text(const char* name, const char* placeholder, std::string& value, const char* help) {
  state_->add(name, placeholder, value, help, {placeholder, [&value](const std::string& word) {
                                                 return assign(value, std::optional(word));
                                               }});
}

void Options::texts(const char* name, const char* placeholder, std::vector<std::string>& values,
                    const char* help) {
  auto append = [&values, is_preset = true](const std::string& word) mutable {
    if (std::exchange(is_preset, false)) values.clear();
    values.push_back(word);
    return true;
  };
  state_->add(name, placeholder, fmt::to_string(fmt::join(values, ", ")), help, {placeholder, append});
}

void Options::key_file(const char* name, std::string& path, const char* help) {
  const auto set = [&path](const std::string& word) { return !(path = word).empty(); };
  state_->add(name, "FILE", path, help, {"the name of a file", set});
}

void Options::key_files(const char* name, std::vector<std::string>& paths, const char* help) {
  const auto append = [&paths](const std::string& word) { return !paths.emplace_back(word).empty(); };
  state_->add(name, "FILE", "", help, {"the name of a file", append});
}

void Options::size(const char* name, std::uint64_t& value, const char* help) {
  const std::string preset = value % 1024 == 0 ? format_size_up(value) : std::to_string(value);
  state_->add(name, "SIZE", value == 0 ? "" : preset, help,
              {"a size such as 4096, 20K or 1.5M",
               [&value](const std::string& word) { return assign(value, parse_size(word)); }});
}

void Options::count(const char* name, std::uint64_t& value, const char* help) {
  state_->add(name, "N", value == 0 ? "" : std::to_string(value), help,
              {"a whole number from 0 up", [&value](const std::string& word) {
                 return assign(value, read_number<std::uint64_t>(word));
               }});
}

void Options::real(const char* name, const char* placeholder, double& value, double least, double most,
                   const char* help) {
  const auto set = [&value, least, most](const std::string& word) {
    const std::optional<double> number = read_number<double>(word);
    return number >= least && number <= most && assign(value, number);
  };
  state_->add(name, placeholder, fmt::to_string(value), help,
              {fmt::format("a number from {} to {}", least, most), set});
}

void Options::choose(const char* name, std::size_t preset, std::vector<std::string> words,
                     std::function<void(std::size_t)> set, const char* help) {
  const auto pick = [words, set = std::move(set)](const std::string& word) {
    const auto found = std::find(words.begin(), words.end(), word);
    if (found != words.end()) set(static_cast<std::size_t>(found - words.begin()));
    return found != words.end();
  };
  state_->add(name, fmt::to_string(fmt::join(words, "|")), preset < words.size() ? words[preset] : "", help,
              {fmt::format("one of {}", fmt::join(words, ", ")), pick});
}

void Options::config_file() {
  text("config", "FILE", state_->config, "read 'name = value' lines; the command line wins over them");
}

std::vector<std::string> Options::parse(Arguments arguments) {
  const std::vector<po::option> options = state_->split(arguments);
  for (const po::option& option : options) {
    if (option.string_key == "help") {
      finish_with(help_page(state_->usage, state_->about, help_listing(state_->groups), state_->examples));
    }
    if (option.string_key == "version") finish_with(version_line());
  }
  std::vector<std::string> operands;
  for (const po::option& option : options) {
    if (option.string_key.empty()) {
      operands.push_back(option.value.front());
    } else {
      state_->take(option);
    }
  }
  if (!state_->config.empty()) state_->read_config();
  return operands;
}

std::vector<std::string> Options::names() const {
  std::vector<std::string> long_names;
  for (const auto& option : state_->all.options()) long_names.push_back(option->long_name());
  return long_names;
}

std::vector<std::string> Options::words_of(const std::string& name) const {
  return state_->entries.at(name).words;
}

bool Options::given(const char* name) const { return state_->given.contains(name); }

}  // namespace fragcast::cli
