#include "common/error.h"
#include "tools/lab/simulator.h"
#include "tools/query/query_command.h"
#include "tools/workbench/command.h"

namespace fragcast::cli {
namespace {

void run(Arguments arguments) {
  Options options(
      "fragcast simulate PACK XPATH [OPTIONS]",
      "Prints what a client would print, with the real schedule and engine but no sockets.",
      "fragcast simulate guide.fcast '//programme/title' --format text\n"
      "fragcast simulate guide.fcast //channel --order random --loss 0.2 --memory 256K --stats cost.json");
  Channel channel;
  options.choice("order", channel.schedule.order, {"preorder", "bottom-up", "reverse", "random"},
                 "the order of a cycle");
  options.count("seed", channel.schedule.seed, "decides all that is random");
  options.real("join", "FRACTION", channel.join, 0, 1, "where in the cycle the client starts");
  options.real("loss", "P", channel.loss, 0, 1, "the probability that a frame is lost");
  options.real("duplicate", "P", channel.duplicate, 0, 1, "the probability that a frame arrives twice");
  QueryCommand command(options);
  const std::vector<std::string> words = options.parse(arguments);
  if (words.empty()) throw Error(Failure::usage, "expected a pack and a query; see fragcast simulate --help");

  Request request = command.request(Arguments(words).subspan(1));
  const Pack pack = Pack::open(words[0]);
  command.answer(std::move(request),
                 [&](Session& session, Budget&, ResultSink&) { simulate(pack, channel, session); });
}

const Command kCommand("simulate", "answer a query as a client would, through reordering and loss", run);

}  // namespace
}  // namespace fragcast::cli
