#include <unistd.h>

#include <cstdio>
#include <optional>
#include <utility>

#include "client/transport/subscriber.h"
#include "common/text.h"
#include "tools/cli/options.h"
#include "tools/client/connection_options.h"
#include "tools/client/interruption.h"
#include "tools/client/view_options.h"
#include "tools/query/query_command.h"

namespace fragcast::cli {
namespace {

/// A line of progress on a terminal, wiped at the end. It would garble results on the same terminal, so
/// there it gives way to them.
class Progress {
 public:
  Progress() = default;
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() { wipe(); }

  void show(const SessionStats& stats) {
    if (isatty(STDERR_FILENO) == 0 || (stats.results > 0 && isatty(STDOUT_FILENO) != 0)) return;
    // The cursor goes back to the start, so that a result or an error overwrites the line.
    std::fprintf(stderr, "\033[K%3.0f%%, %s received, %s results\r", 100 * stats.done,
                 format_size(stats.bytes_received).c_str(), std::to_string(stats.results).c_str());
    is_shown_ = true;
  }
  void wipe() {
    if (std::exchange(is_shown_, false)) std::fputs("\033[K", stderr);
  }

 private:
  bool is_shown_ = false;
};

void run(Arguments arguments) {
  Options options("fragcast-client [--connect ENDPOINT] XPATH [OPTIONS]",
                  "Answers an XPath 1.0 query from a broadcast, exactly and within a memory cap.",
                  "fragcast-client '//programme[@channel=\"c3\"]/title' --format text\n"
                  "fragcast-client --connect tcp://guide.example:5556 'count(//programme)' --memory 256K\n"
                  "fragcast-client //programme --field at=@start --field title=title\n"
                  "fragcast-client -e //channel/@id -e 'sum(//price)' --format jsonl --follow\n"
                  "fragcast-client //programme --views ~/guide --save-view all >/dev/null\n"
                  "fragcast-client //programme/title --views ~/guide --offline");
  SubscriberOptions subscriber;
  bool follow = false;
  add_connection_options(options, subscriber);
  options.flag("follow", follow, "stay, and answer again when a new version changes what the query reads");
  std::vector<std::string> trusted_key_files;
  options.key_files("trust", trusted_key_files, "take only what this public signing key signed");
  CacheOptions cache;
  options.group("Cache");
  options.text("cache", "DIR", cache.folder,
               "keep frames here, and fetch only those that it lacks, across runs and versions");
  options.size("cache-size", cache.size, "the most that the cache takes on disk");
  QueryCommand command(options);
  ViewCommand views(options);
  const std::vector<std::string> words = options.parse(arguments);
  views.check(follow);
  if (cache.folder.empty() && (options.given("cache") || options.given("cache-size")))
    throw Error(Failure::usage, "the cache needs a folder: give --cache DIR");
  if (views.manage(!words.empty() || options.given("expression") || options.given("queries"))) return;

  Request request = command.request(words);
  request.follow = follow;
  request.views = views.options();
  request.cache = cache;
  request.trusted_key_files = trusted_key_files;
  std::optional<Interruption> interruption;
  if (command.writes_stats()) interruption.emplace();
  subscriber.is_cancelled = [] { return Interruption::is_pending() || end_if_output_closed(); };
  Progress progress;
  subscriber.progress = [&](const SessionStats& stats) { progress.show(stats); };
  command.answer(
      std::move(request),
      [&](Session& session, Budget& budget, ResultSink& sink) {
        if (views.is_offline()) return session.answer_offline();
        if (!run_subscriber(session, budget, sink, subscriber))
          throw Error(Failure::incomplete, "the output was closed");
      },
      [&](std::string_view text) {
        progress.wipe();
        write_stdout(text);
      });
}

}  // namespace
}  // namespace fragcast::cli

int main(int argc, char** argv) {
  return fragcast::cli::run_program("fragcast-client", argc, argv, fragcast::cli::run);
}
