#include "server/log.h"

#include <array>
#include <cstdio>
#include <ctime>
#include <string>

namespace fragcast {

void log_line(std::string_view text) {
  const std::time_t now = std::time(nullptr);
  std::tm parts{};
  gmtime_r(&now, &parts);
  std::array<char, 32> time{};
  std::string line(time.data(), std::strftime(time.data(), time.size(), "%FT%TZ ", &parts));
  // A file's name or content must not be able to forge a line.
  for (const char c : text) line += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
  line += '\n';
  std::fputs(line.c_str(), stderr);
}

void SparingLog::line(std::string_view text) {
  const double now = seconds_now();
  if (now < written_at_ + 1) return;
  written_at_ = now;
  log_line(text);
}

}  // namespace fragcast
