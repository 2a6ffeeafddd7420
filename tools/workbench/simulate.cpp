#include <fmt/format.h>

#include <cmath>

#include "common/at_exit.h"
#include "common/error.h"
#include "tools/lab/simulator.h"
#include "tools/query/query_command.h"
#include "tools/workbench/channel_options.h"
#include "tools/workbench/command.h"

namespace fragcast::cli {
namespace {

void add_stats(const Measures& measures, QueryCommand& command) {
  for (const auto& [name, value] : measures.figures()) {
    command.add_stat(name, value ? fmt::format("{:.12g}", std::round(*value * 1e9) / 1e9) : "null");
  }
  std::string course;
  for (const MemoryPoint point : measures.course) {
    course += fmt::format("{}[{:.6g},{}]", course.empty() ? "" : ",", point.time, point.bytes);
  }
  command.add_stat("memory_course", '[' + course + ']');
}

void run(Arguments arguments) {
  Options options(
      "fragcast simulate PACK XPATH [OPTIONS]",
      "Prints what a client would print, with the real server and client but no sockets. Time is virtual, "
      "and the same --seed gives the same run.",
      "fragcast simulate guide.fcast '//programme/title' --format text\n"
      "fragcast simulate guide.fcast //channel --order random --loss 0.2 --memory 256K --stats cost.json\n"
      "fragcast simulate guide.fcast //title --round-trip 0.1 --link-speed 250K --stats cost.json\n"
      "fragcast simulate guide.fcast //channel --unit fragments --order bottom-up --no-filter\n"
      "fragcast simulate guide.fcast //channel --fixed --doze --rate 200K --join 0.3 --stats cost.json");
  QueryCommand command(options);
  Channel channel;
  Unit unit = Unit::frames;
  add_channel_options(options, channel, unit);
  const std::vector<std::string> words = options.parse(arguments);
  check_channel_options(options, channel);
  if (words.empty()) throw Error(Failure::usage, "expected a pack and a query; see fragcast simulate --help");

  Request request = command.request(Arguments(words).subspan(1));
  Pack pack = Pack::open(words[0]);
  if (unit == Unit::fragments) pack = with_single_fragments(pack);
  command.answer(std::move(request), [&](Session& session, Budget& budget, ResultSink&) {
    Meter meter(budget);
    const AtExit report([&] { add_stats(meter.measures(), command); });
    simulate(pack, channel, session, budget, meter);
  });
}

const Command kCommand("simulate", "answer a query as a client would, through reordering and loss", run);

}  // namespace
}  // namespace fragcast::cli
