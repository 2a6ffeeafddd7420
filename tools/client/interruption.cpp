#include "tools/client/interruption.h"

#include <fcntl.h>
#include <unistd.h>

#include <csignal>
#include <initializer_list>

namespace fragcast::cli {
namespace {

volatile std::sig_atomic_t pending = 0;

/// Without SA_RESTART, so that the signal ends a wait.
void handle(int number, void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  sigaction(number, &action, nullptr);
}

void end_by_signal(int /*alarm*/) {
  handle(pending, SIG_DFL);
  std::raise(pending);
}

/// The program is probably writing to a pipe that nobody reads.
void give_up_output(int /*alarm*/) {
  dup2(open("/dev/null", O_WRONLY | O_CLOEXEC), STDOUT_FILENO);
  handle(SIGALRM, end_by_signal);
  alarm(1);
}

void note(int number) {
  if (pending != 0) return;
  pending = number;
  handle(SIGALRM, give_up_output);
  alarm(1);
}

/// A signal that was ignored, as a shell has it for a job in the background, stays so.
void handle_interruptions(void (*handler)(int)) {
  for (const int number : {SIGINT, SIGTERM}) {
    struct sigaction before {};
    if (sigaction(number, nullptr, &before) == 0 && before.sa_handler != SIG_IGN) handle(number, handler);
  }
}

}  // namespace

Interruption::Interruption() { handle_interruptions(note); }

Interruption::~Interruption() {
  handle_interruptions(SIG_DFL);
  if (is_pending()) std::raise(pending);
}

bool Interruption::is_pending() { return pending != 0; }

}  // namespace fragcast::cli
