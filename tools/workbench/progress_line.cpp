#include "tools/workbench/progress_line.h"

#include <fmt/format.h>
#include <unistd.h>

#include <cstdio>

namespace fragcast::cli {

ProgressLine::ProgressLine(PackOptions& options) {
  if (isatty(STDERR_FILENO) == 0) return;
  options.progress = [this](const PackProgress& progress) { show(progress); };
  options.read.warn = [this, warn = options.read.warn](const std::string& message) {
    wipe();
    if (warn) warn(message);
  };
}

void ProgressLine::show(const PackProgress& progress) {
  const auto now = std::chrono::steady_clock::now();
  if (now - last_ < std::chrono::milliseconds(200)) return;
  last_ = now;
  is_shown_ = true;
  std::string line = progress.stage == PackProgress::Stage::indexing ? "indexing" : "planning";
  if (progress.stage == PackProgress::Stage::reading) line = fmt::format("reading: {} nodes", progress.nodes);
  if (progress.stage == PackProgress::Stage::cutting) {
    line = fmt::format("cutting: {}%", 100 * progress.nodes / progress.total);
  }
  line = '\r' + line + "\033[K";
  std::fputs(line.c_str(), stderr);
}

void ProgressLine::wipe() {
  if (is_shown_) std::fputs("\r\033[K", stderr);
  is_shown_ = false;
}

}  // namespace fragcast::cli
