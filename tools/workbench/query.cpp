#include "common/at_exit.h"
#include "common/error.h"
#include "tools/pack_query/pack_query.h"
#include "tools/query/query_command.h"
#include "tools/workbench/command.h"

namespace fragcast::cli {
namespace {

/// A label means nothing without its document, so in a collection the plain form starts with that.
void print_tuple(const Origin& origin, std::span<const LabelView> tuple, const PrintOptions& options,
                 Output& out) {
  const bool is_json = options.format == Format::jsonl;
  if (is_json) out.put('{');
  if (options.marks_queries) {
    const std::string number = std::to_string(origin.query + 1);
    out.put(is_json ? "\"query\":" + number + ',' : number + '\t');
  }
  if (origin.is_collection) {
    if (is_json) out.put(R"("document":")");
    out.put_json(origin.document);
    out.put(is_json ? "\"," : "\t");
  }
  if (is_json) out.put(R"("tuple":[")");
  for (std::size_t column = 0; column < tuple.size(); ++column) {
    if (column > 0) out.put(is_json ? "\",\"" : "\t");
    out.put(to_string(tuple[column]));
  }
  out.put(is_json ? "\"]}\n" : "\n");
}

void print_tuples(const Pack& pack, const Request& request, Format format, Budget& budget,
                  PackQueryStats& stats) {
  const PrintOptions options{format, request.queries.size() > 1};
  Output out(write_stdout);
  query_tuples(
      pack, request, budget,
      [&](const Origin& origin, std::span<const LabelView> tuple) {
        print_tuple(origin, tuple, options, out);
      },
      stats);
  out.flush();
}

void run(Arguments arguments) {
  Options options(
      "fragcast query PACK XPATH [OPTIONS]",
      "Prints what a client would print, straight from a pack. With `fragcast pack --index`, twig "
      "queries are answered through indexes.",
      "fragcast pack guide.xml -o guide.fcast --index\n"
      "fragcast query guide.fcast '//programme[@channel=\"c7\"]/title' --format text\n"
      "fragcast query guide.fcast 'count(//programme[credits//actor])' --method twig --explain\n"
      "fragcast query guide.fcast '//programme[category]/title' --tuples");
  Method method = Method::automatic;
  bool prints_tuples = false;
  options.choice("method", method, {kMethodNames.begin(), kMethodNames.end()},
                 "choose by estimated cost, or use the twig join, the multi-level index, the index of tag "
                 "names, or the client's engine");
  options.flag("tuples", prints_tuples, "print the labels of the twig's leaves, a line for each match");
  QueryCommand command(options);
  const std::vector<std::string> words = options.parse(arguments);
  if (words.empty()) throw Error(Failure::usage, "expected a pack and a query; see fragcast query --help");
  if (prints_tuples && method != Method::automatic && method != Method::twig) {
    throw Error(Failure::usage, "--tuples is the twig join's answer; use --method twig");
  }

  Request request = command.request(Arguments(words).subspan(1));
  const Pack pack = Pack::open(words[0]);
  command.answer_by(std::move(request),
                    [&](Request asked, Budget& budget, ResultSink& sink, SessionStats& out) {
                      PackQueryStats stats;
                      const AtExit report([&] {
                        out = stats.session;
                        command.add_stat("method", '"' + name_of(stats.method) + '"');
                        command.add_stat("labels_read", std::to_string(stats.labels_read));
                        command.add_stat("intervals", std::to_string(stats.intervals));
                        command.add_stat("index_bytes", std::to_string(stats.index_bytes));
                        command.add_stat("join_microseconds", std::to_string(stats.join_microseconds));
                      });
                      if (prints_tuples) return print_tuples(pack, asked, command.format(), budget, stats);
                      query_pack(pack, std::move(asked), method, budget, sink, stats);
                    });
}

const Command kCommand("query", "answer a query straight from a pack, through its indexes", run);

}  // namespace
}  // namespace fragcast::cli
