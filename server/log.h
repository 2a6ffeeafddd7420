#pragma once

#include <string_view>

#include "common/clock.h"

namespace fragcast {

/// Writes one line to standard error, after the time in UTC. Any thread may call it.
void log_line(std::string_view text);

/// For what a peer can cause as often as it likes: writes at most a line a second, and drops the others.
class SparingLog {
 public:
  void line(std::string_view text);

 private:
  double written_at_ = -kNever;
};

}  // namespace fragcast
