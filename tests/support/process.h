#pragma once

#include <sys/types.h>

#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/file.h"

namespace fragcast {

using TimeLimit = std::chrono::milliseconds;
/// Generous, because it is reached only when a test fails, and sanitizers on a busy machine are slow.
inline constexpr TimeLimit kTimeLimit = std::chrono::seconds(60);

/// Asks until the answer is yes. False at the limit.
bool poll_until(TimeLimit limit, const std::function<bool()>& condition);

/// A program and its arguments. A bare name, such as "fragcast", is one of the programs just built.
using CommandLine = std::vector<std::string>;

struct Outcome {
  int exit_code = 0;  ///< 128 plus the signal, if one ended the program.
  std::string out;
  std::string err;
};

/// A program running in the background, killed on destruction. Its output goes to temporary files, so it
/// never blocks on a test that is not reading. A wait that fails throws, with what the program printed.
class Process {
 public:
  explicit Process(const CommandLine& command, std::string_view input = {});
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  /// Does nothing once the program has ended.
  void signal(int number);
  [[nodiscard]] bool running();
  [[nodiscard]] pid_t id() const { return id_; }

  /// Waits for the program to end.
  Outcome wait(TimeLimit limit = kTimeLimit);

  /// Wait until the stream holds `text` that many `times`, and return all of it so far.
  std::string wait_for_out(std::string_view text, std::size_t times = 1, TimeLimit limit = kTimeLimit);
  std::string wait_for_err(std::string_view text, std::size_t times = 1, TimeLimit limit = kTimeLimit);

  /// What the program has written so far.
  [[nodiscard]] std::string out() const;
  [[nodiscard]] std::string err() const;

 private:
  std::string wait_for(const File& stream, std::string_view text, std::size_t times, TimeLimit limit);
  [[noreturn]] void fail(const std::string& what) const;

  std::string program_;
  File out_ = File::temporary();
  File err_ = File::temporary();
  pid_t id_ = 0;
  std::optional<int> exit_code_;
};

/// Runs a program to its end, with `input` as its standard input.
Outcome run_process(const CommandLine& command, std::string_view input = {}, TimeLimit limit = kTimeLimit);

}  // namespace fragcast
