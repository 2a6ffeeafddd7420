#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "client/output/printer.h"
#include "client/session/session.h"
#include "tools/cli/options.h"
#include "tools/query/bindings.h"

namespace fragcast::cli {

/// What the commands that answer queries share: the QUERY options, the budget, the printer and --stats.
class QueryCommand {
 public:
  /// Feeds a session until it is finished, or has had enough of following.
  using Drive = std::function<void(Session&, Budget&, ResultSink&)>;

  /// Adds the options. They must be parsed before anything else is called.
  explicit QueryCommand(Options& options);
  QueryCommand(const QueryCommand&) = delete;
  QueryCommand& operator=(const QueryCommand&) = delete;

  /// `words` are those of the command line that are left for the query: one, or none if options give it.
  [[nodiscard]] Request request(Arguments words) const;

  /// Prints the results. Whatever was found before an error is printed too, and so are the statistics.
  void answer(Request request, const Drive& drive, Output::Write write = write_stdout);

  /// The same for a command that may not need a session. It keeps the statistics up to date, even if it
  /// throws.
  using Compute = std::function<void(Request, Budget&, ResultSink&, SessionStats&)>;
  void answer_by(Request request, const Compute& compute, Output::Write write = write_stdout);

  [[nodiscard]] Format format() const;
  [[nodiscard]] bool writes_stats() const { return !stats_file_.empty(); }

  /// Adds a member to the statistics. `json` is its value.
  void add_stat(const std::string& name, const std::string& json) {
    more_stats_ += ",\"" + name + "\":" + json;
  }

 private:
  void write_stats(const SessionStats& stats) const;

  const Options& options_;
  std::uint64_t memory_ = std::uint64_t{1} << 20;
  Format format_ = Format::xml;
  std::vector<std::string> expressions_;
  std::string query_file_;
  std::vector<std::string> fields_;
  Bindings bindings_;
  std::string documents_;
  std::string stats_file_;
  bool xql_ = false;
  bool unordered_ = false;
  bool no_lookup_ = false;
  bool explain_ = false;
  std::string more_stats_;
};

}  // namespace fragcast::cli
