#include "tools/query/query_command.h"

#include <cstdio>

#include "client/memory/cap_advice.h"
#include "client/transport/subscriber.h"
#include "common/at_exit.h"
#include "common/error.h"
#include "common/file.h"
#include "common/list_file.h"
#include "common/xpath/parser.h"

namespace fragcast::cli {
namespace {

void tell(const std::string& text) { std::fprintf(stderr, "%s\n", text.c_str()); }

}  // namespace

QueryCommand::QueryCommand(Options& options) {
  options.group("Query");
  options.texts("expression,e", "XPATH", expressions_,
                "a query; several share one pass, and each result is marked by its query's number");
  options.text("queries", "FILE", query_file_, "more queries, one a line");
  bindings_.add_to(options);
  options.flag("xql", xql_,
               "also take XQL's $and$, $or$, $not$, $eq$ and the like, and A^B: A without its B");
  options.text("document", "GLOB", documents_, "query only the documents whose names match");
  options.size("memory", memory_, "the cap on all that grows with the data or the query");
  options.choice("format", format_, {"xml", "text", "jsonl"}, "how results are printed");
  options.flag("unordered", unordered_, "print each result as soon as it is certain");
  options.text("stats", "FILE", stats_file_, "write what the answer cost, as JSON");
  options.flag("explain", explain_, "show the plan on standard error");
}

Request QueryCommand::request(Arguments words) const {
  if (words.size() > 1) {
    throw Error(Failure::usage, "unexpected '" + words[1] +
                                    "' after the query; put the query in quotes, or give several with -e");
  }
  xpath::ParseOptions syntax = bindings_.syntax();
  syntax.xql = xql_;

  Request request{
      .documents = documents_, .unordered = unordered_, .queue_frames = queue_frames_for(memory_)};
  for (const std::string& text : words) request.queries.push_back(xpath::parse(text, syntax));
  for (const std::string& text : expressions_) request.queries.push_back(xpath::parse(text, syntax));
  if (!query_file_.empty()) {
    for_each_line(query_file_, [&](const ListLine& line) {
      try {
        request.queries.push_back(xpath::parse(split_weight(line).query, syntax));
      } catch (const Error& error) {
        throw Error(Failure::usage, query_file_ + ':' + std::to_string(line.number) + ": " + error.what());
      }
    });
  }
  if (request.queries.empty()) throw Error(Failure::usage, "expected an XPath query; see --help");
  request.warn = [](const std::string& hint) { tell("hint: " + hint); };
  if (explain_) request.explain = tell;
  return request;
}

void QueryCommand::answer(Request request, const Drive& drive, Output::Write write) {
  const auto compute = [&](Request asked, Budget& budget, ResultSink& sink, SessionStats& stats) {
    Session session(std::move(asked), budget, sink);
    const AtExit take_stats([&] { stats = session.stats(); });
    drive(session, budget, sink);
  };
  answer_by(std::move(request), compute, std::move(write));
}

void QueryCommand::answer_by(Request request, const Compute& compute, Output::Write write) {
  Budget budget(usable_cap(memory_));
  Printer printer({format_, request.queries.size() > 1, request.follow}, std::move(write), budget);
  SessionStats stats;
  try {
    compute(std::move(request), budget, printer, stats);
  } catch (const Error& error) {
    if (error.failure() != Failure::system) {
      printer.flush();
      write_stats(stats);
    }
    throw;
  }
  printer.flush();
  write_stats(stats);
}

void QueryCommand::write_stats(const SessionStats& stats) const {
  if (stats_file_.empty()) return;
  std::string json = "{\"results\":" + std::to_string(stats.results);
  for (const auto& [name, value] : {std::pair{"bytes_received", stats.bytes_received},
                                    {"frames_received", stats.frames_received},
                                    {"data_frames", stats.data_frames},
                                    {"damaged_frames", stats.damaged_frames},
                                    {"peak_memory", stats.peak_memory},
                                    {"cycles", stats.cycles}}) {
    json += std::string(",\"") + name + "\":" + std::to_string(value);
  }
  if (stats.view_use) json += std::string(R"(,"view_use":")") + to_string(*stats.view_use) + '"';
  write_file_atomically(stats_file_, json + more_stats_ + "}\n");
}

}  // namespace fragcast::cli
