#include "tools/lab/judge.h"

#include <fmt/format.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cmath>
#include <csignal>

#include "common/bytes.h"
#include "common/error.h"
#include "common/file.h"
#include "common/xpath/scalars.h"

namespace fragcast {
namespace {

/// libxml2's own limit on operations misses its quadratic merges of node-sets, so only a process can be
/// stopped.
[[noreturn]] void answer_as_child(const Reference& reference, const std::string& query,
                                  const xpath::ParseOptions& syntax, double seconds, File& file) {
  constexpr long kMicros = 1'000'000;
  const long limit = std::max(1L, std::lround(seconds * kMicros));
  const itimerval timer{{}, {limit / kMicros, limit % kMicros}};
  std::signal(SIGPROF, SIG_DFL);
  setitimer(ITIMER_PROF, &timer, nullptr);
  try {
    file.write(reference.answer(query, syntax));
    _exit(0);
  } catch (...) {
    _exit(1);
  }
}

std::string_view take_row(std::string_view& rows) {
  const std::string_view row = rows.substr(0, rows.find('\n'));
  rows.remove_prefix(std::min(rows.size(), row.size() + 1));
  return row;
}

/// libxml2 does not round correctly when it reads a number, so last digits may differ.
bool is_same_number(std::string_view left, std::string_view right) {
  constexpr std::string_view kMark = R"("type":"number","value":")";
  constexpr double kTolerance = 1e-12;
  const std::size_t mark = left.find(kMark);
  if (mark == std::string_view::npos) return false;
  const std::size_t start = mark + kMark.size();
  if (!right.starts_with(left.substr(0, start))) return false;
  const auto number = [&](std::string_view row) {
    return xpath::to_number(row.substr(start, row.find('"', start) - start));
  };
  return std::abs(number(left) - number(right)) <= kTolerance * std::abs(number(left));
}

/// Empty if there is none.
std::string first_difference(std::string_view got, std::string_view expected) {
  const auto quote = [](std::string_view row) { return row.empty() ? "nothing" : row.substr(0, 120); };
  for (std::size_t number = 1; !got.empty() || !expected.empty(); ++number) {
    const std::string_view ours = take_row(got);
    const std::string_view theirs = take_row(expected);
    if (ours == theirs || is_same_number(ours, theirs)) continue;
    return fmt::format("result {} is {}, but libxml2 has {}", number, quote(ours), quote(theirs));
  }
  return {};
}

}  // namespace

std::string_view name_of(Verdict verdict) {
  constexpr std::array<std::string_view, 5> kNames = {"right", "consistent", "wrong", "over-cap",
                                                      "incomplete"};
  return kNames.at(static_cast<std::size_t>(verdict));
}

Judge::Judge(const Reference& reference, const xpath::Query& query, const xpath::ParseOptions& syntax,
             double seconds)
    : doubt_(reference.doubt(query)) {
  File file = File::temporary();
  const pid_t child = fork();
  if (child < 0) throw_errno(Failure::system, "cannot start a process to check the answers");
  if (child == 0) answer_as_child(reference, query.text, syntax, seconds, file);
  int status = 0;
  while (waitpid(child, &status, 0) < 0) {
    if (errno != EINTR) throw_errno(Failure::system, "cannot wait for the process that checks the answers");
  }
  if (WIFEXITED(status) && WEXITSTATUS(status) == 0) {
    file.rewind();
    expected_ = file.read_all();
  } else if (WIFSIGNALED(status) && WTERMSIG(status) == SIGPROF) {
    doubt_ = fmt::format("it needs more than {:g} s; raise --check-time", seconds);
  } else if (doubt_.empty()) {
    doubt_ = "it gives no answer";
  }
}

Judgement Judge::judge(const std::string& rows, std::uint64_t xml_digest) {
  const std::string difference = expected_ ? first_difference(rows, *expected_) : std::string();
  if (!difference.empty() && doubt_.empty()) return {Verdict::wrong, difference};
  if (!first_rows_) {
    first_rows_ = hash_bytes(rows);
    first_xml_ = xml_digest;
  }
  if (first_rows_ != hash_bytes(rows) || first_xml_ != xml_digest) {
    return {Verdict::wrong, "the answer differs from that of an earlier run"};
  }
  if (expected_ && difference.empty()) return {};
  return {Verdict::consistent, "libxml2 cannot judge: " + doubt_};
}

}  // namespace fragcast
