#pragma once

namespace fragcast::cli {

/// While one exists, SIGINT and SIGTERM only make is_pending() true, so that the program can write what it
/// must. The signal ends the program when the object goes, or after two seconds.
class Interruption {
 public:
  Interruption();
  Interruption(const Interruption&) = delete;
  Interruption& operator=(const Interruption&) = delete;
  ~Interruption();

  static bool is_pending();
};

}  // namespace fragcast::cli
