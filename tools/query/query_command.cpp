#include "tools/query/query_command.h"

#include <cstdio>

#include "client/memory/cap_advice.h"
#include "client/transport/subscriber.h"
#include "common/at_exit.h"
#include "common/error.h"
#include "common/file.h"
#include "common/list_file.h"
#include "common/xpath/advice.h"
#include "common/xpath/parser.h"

namespace fragcast::cli {
namespace {

void tell(const std::string& text) { std::fprintf(stderr, "%s\n", text.c_str()); }

/// A name has no bracket, so that the `=` of a predicate is not taken for the one after the name.
xpath::Field field_of(const std::string& word) {
  const std::size_t equals = word.find('=');
  if (equals == 0 || equals == std::string::npos || word.find('[') < equals)
    throw Error(Failure::usage, "expected --field NAME=XPATH, such as at=@start, not '" + word + "'");
  return {word.substr(0, equals), word.substr(equals + 1)};
}

}  // namespace

QueryCommand::QueryCommand(Options& options) : options_(options) {
  options.group("Query");
  options.texts("expression,e", "XPATH", expressions_,
                "a query; several share one pass, and each result is marked by its query's number");
  options.text("queries", "FILE", query_file_, "more queries, one a line");
  options.texts("field", "NAME=XPATH", fields_,
                "make each result a row with this column, whose XPATH starts from the result");
  bindings_.add_to(options);
  options.flag("xql", xql_,
               "also take XQL's $and$, $or$, $not$, $eq$ and the like, and A^B: A without its B");
  options.text("document", "GLOB", documents_, "query only the documents whose names match");
  options.size("memory", memory_, "the cap on all that grows with the data or the query");
  options.choice("format", format_, {"xml", "text", "jsonl", "csv", "tsv"},
                 "how results are printed; with --field, csv unless you say otherwise");
  options.flag("unordered", unordered_, "print each result as soon as it is certain");
  options.flag("no-lookup", no_lookup_,
               "select frames by path alone, so that the subscriptions give away none of the query's values");
  options.text("stats", "FILE", stats_file_, "write what the answer cost, as JSON");
  options.flag("explain", explain_, "show the plan on standard error");
}

Format QueryCommand::format() const {
  return fields_.empty() || options_.given("format") ? format_ : Format::csv;
}

Request QueryCommand::request(Arguments words) const {
  if (words.size() > 1) {
    throw Error(Failure::usage, "unexpected '" + words[1] +
                                    "' after the query; put the query in quotes, or give several with -e");
  }
  xpath::ParseOptions syntax = bindings_.syntax();
  syntax.xql = xql_;
  for (const std::string& word : fields_) syntax.fields.push_back(field_of(word));
  if (is_table(format_) && fields_.empty()) {
    throw Error(Failure::usage,
                "csv and tsv need columns; add some such as --field title=title, or --field value=. for each "
                "result's own text");
  }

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
  request.warn = [](const std::string& hint) {
    tell(hint.starts_with("warning: ") ? hint : "hint: " + hint);
  };
  for (const xpath::Query& query : request.queries) {
    for (const std::string& hint : xpath::hints_for(query)) request.warn(hint);
  }
  request.looks_up = !no_lookup_;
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
  Printer printer({format(), request.queries.size() > 1, request.follow, request.queries.front().fields},
                  std::move(write), budget);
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
                                    {"cached_frames", stats.cached_frames},
                                    {"peak_memory", stats.peak_memory},
                                    {"cycles", stats.cycles}}) {
    json += std::string(",\"") + name + "\":" + std::to_string(value);
  }
  if (stats.view_use) json += std::string(R"(,"view_use":")") + to_string(*stats.view_use) + '"';
  write_file_atomically(stats_file_, json + more_stats_ + "}\n");
}

}  // namespace fragcast::cli
