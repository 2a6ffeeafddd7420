#pragma once

#include <stdexcept>
#include <string>
#include <string_view>

namespace fragcast {

/// Why a program failed. The values are its exit codes.
enum class Failure { system = 1, usage = 2, input = 3, incomplete = 4, memory = 5 };

/// The one error type. Its message is for the user: the cause, and the remedy where there is one.
class Error : public std::runtime_error {
 public:
  Error(Failure failure, const std::string& message) : std::runtime_error(message), failure_(failure) {}

  [[nodiscard]] Failure failure() const { return failure_; }
  [[nodiscard]] int exit_code() const { return static_cast<int>(failure_); }

 private:
  Failure failure_;
};

/// Throws "`action`: what errno says".
[[noreturn]] void throw_errno(Failure failure, std::string_view action);

}  // namespace fragcast
