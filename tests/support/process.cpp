#include "tests/support/process.h"

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <stdexcept>
#include <thread>

#include "common/error.h"

namespace fragcast {
namespace {

/// Reads by position, because the child shares the file's offset.
std::string contents(const File& file) {
  std::string text;
  std::array<char, 1 << 16> block{};
  for (;;) {
    const ssize_t size =
        pread(file.descriptor(), block.data(), block.size(), static_cast<off_t>(text.size()));
    if (size < 0) throw_errno(Failure::system, "cannot read a program's output");
    if (size == 0) return text;
    text.append(block.data(), static_cast<std::size_t>(size));
  }
}

bool holds(std::string_view all, std::string_view text, std::size_t times) {
  for (; times > 0; --times) {
    const std::size_t at = all.find(text);
    if (at == std::string_view::npos) return false;
    all.remove_prefix(at + text.size());
  }
  return true;
}

/// `streams` become the standard input, output and error.
pid_t spawn(const std::string& path, CommandLine words, const std::array<int, 3>& streams) {
  std::vector<char*> argv;
  for (std::string& word : words) argv.push_back(word.data());
  argv.push_back(nullptr);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  int target = STDIN_FILENO;
  for (const int stream : streams) posix_spawn_file_actions_adddup2(&actions, stream, target++);

  // A shell starts background jobs with SIGINT ignored, which the child would inherit.
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t signals;
  sigfillset(&signals);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&attributes, &signals);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);

  pid_t id = 0;
  const int error = posix_spawn(&id, path.c_str(), &actions, &attributes, argv.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  errno = error;
  if (error != 0) throw_errno(Failure::system, "cannot start " + path);
  return id;
}

}  // namespace

bool poll_until(TimeLimit limit, const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + limit;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(TimeLimit(2));
  }
  return true;
}

Process::Process(const CommandLine& command, std::string_view input) : program_(command.at(0)) {
  const File in = File::temporary();
  if (!input.empty() && pwrite(in.descriptor(), input.data(), input.size(), 0) != std::ssize(input)) {
    throw_errno(Failure::system, "cannot store a program's input");
  }
  const std::string path = program_.find('/') == std::string::npos ? FRAGCAST_BIN "/" + program_ : program_;
  id_ = spawn(path, command, {in.descriptor(), out_.descriptor(), err_.descriptor()});
}

Process::~Process() {
  if (!running()) return;
  kill(id_, SIGKILL);
  waitpid(id_, nullptr, 0);
}

void Process::signal(int number) {
  if (running()) kill(id_, number);
}

bool Process::running() {
  int status = 0;
  if (!exit_code_ && waitpid(id_, &status, WNOHANG) == id_) {
    exit_code_ = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  }
  return !exit_code_;
}

Outcome Process::wait(TimeLimit limit) {
  if (!poll_until(limit, [this] { return !running(); })) fail("did not end in time");
  return {exit_code_.value(), out(), err()};
}

std::string Process::wait_for_out(std::string_view text, std::size_t times, TimeLimit limit) {
  return wait_for(out_, text, times, limit);
}

std::string Process::wait_for_err(std::string_view text, std::size_t times, TimeLimit limit) {
  return wait_for(err_, text, times, limit);
}

std::string Process::out() const { return contents(out_); }
std::string Process::err() const { return contents(err_); }

std::string Process::wait_for(const File& stream, std::string_view text, std::size_t times, TimeLimit limit) {
  poll_until(limit, [&] { return !running() || holds(contents(stream), text, times); });
  std::string all = contents(stream);
  if (!holds(all, text, times)) {
    fail((running() ? "ran out of time" : "ended") + (" before it printed '" + std::string(text) + "'"));
  }
  return all;
}

void Process::fail(const std::string& what) const {
  constexpr std::size_t kShown = 2000;
  throw std::runtime_error(program_ + ' ' + what + "\nstandard output: " + out().substr(0, kShown) +
                           "\nstandard error: " + err().substr(0, kShown));
}

Outcome run_process(const CommandLine& command, std::string_view input, TimeLimit limit) {
  return Process(command, input).wait(limit);
}

}  // namespace fragcast
