#include "common/error.h"
#include "server/log.h"
#include "server/publisher.h"
#include "server/relay/relay.h"
#include "server/reload/state.h"
#include "tools/cli/options.h"
#include "tools/cli/plan_options.h"
#include "tools/cli/schedule_options.h"
#include "tools/require/requirements.h"
#include "tools/server/web_options.h"

namespace fragcast::cli {
namespace {

constexpr const char* kDefaultEndpoint = "tcp://127.0.0.1:5556";

[[noreturn]] void refuse(const std::string& message) { throw Error(Failure::usage, message); }

void check_relay(const Options& options, const PublisherOptions& publisher, const RelayOptions& relay,
                 const ServiceOptions& service) {
  if (!publisher.input.paths.empty()) refuse("give either an input or --relay, not both");
  std::string other = given_plan_option(options);
  for (const char* name : {"rate", "order", "seed", "schedule", "cold-wait", "fixed", "grace", "no-watch",
                           "sign", "require", "state", "no-state"}) {
    if (options.given(name)) other = std::string("--") + name;
  }
  if (!other.empty()) refuse(other + " is for the origin; a relay passes on what it receives");
  for (const std::string& endpoint : service.zmtp.endpoints) {
    if (endpoint == relay.upstream) refuse("a relay needs a --bind of its own, other than " + endpoint);
  }
}

void check_publisher(const Options& options, PublisherOptions& publisher) {
  if (publisher.input.paths.empty()) refuse("give the XML or pack to broadcast, or --relay; see --help");
  if (options.given("server-key")) refuse("--server-key is for a relay; the server's own key is --key");
  publisher.input.plan.read.warn = [](const std::string& message) { log_line("warning: " + message); };
  check_plan_options(publisher.input.plan);
  check_schedule_options(options, publisher.schedule);
  if (const std::string option = given_plan_option(options); !option.empty() && publisher.input.is_pack()) {
    refuse(option + " is for XML, and " + publisher.input.paths.front() + " is a pack, planned already");
  }
}

void choose_state_file(const Options& options, bool no_state, const ServiceOptions& service, Input& input) {
  if (no_state && options.given("state")) refuse("give either --state or --no-state, not both");
  if (no_state || input.is_pack()) {
    input.state_file.clear();
  } else if (!options.given("state")) {
    input.state_file = default_state_file(input.paths, service.zmtp.endpoints);
  }
}

void serve(Arguments arguments) {
  PublisherOptions publisher;
  RelayOptions relay;
  ServiceOptions service;
  Requirements requirements;
  bool no_watch = false;
  bool no_state = false;
  std::uint64_t metrics_port = 0;
  std::uint64_t max_subscriptions = service.limits.subscriptions;

  Options options(
      "fragcast-server INPUT... [OPTIONS]\n"
      "fragcast-server --relay UPSTREAM --bind ENDPOINT [OPTIONS]",
      "Broadcasts XML files, folders or a pack in a cycle, and follows changes to them. "
      "SIGHUP reloads the input and the allow-list; SIGINT and SIGTERM stop the server.",
      "fragcast-server guide.xml --workload queries.txt --rate 2M\n"
      "fragcast-server guide.fcast --bind 'tcp://*:5556' --key server.key --allow allowed.txt\n"
      "fragcast-server --relay tcp://origin:5556 --bind tcp://127.0.0.1:5557\n"
      "fragcast-server --config /etc/fragcast/server.conf");
  options.config_file();
  options.texts("input", "PATH", publisher.input.paths, "the same as INPUT, for a config file");
  options.texts(
      "bind", "ENDPOINT", service.zmtp.endpoints,
      "listen on tcp://ADDRESS:PORT or ipc://PATH; may be repeated (default: tcp://127.0.0.1:5556)");
  options.text("relay", "UPSTREAM", relay.upstream, "pass on the broadcast of another server or relay");
  options.real("grace", "SECONDS", publisher.grace, 0, 1e6,
               "the longest that a version stays on air, for its readers, after the next one came");
  options.flag("no-watch", no_watch, "reload the input only on SIGHUP");
  options.text("state", "FILE", publisher.input.state_file,
               "where to keep the plan across restarts (default: in ~/.cache/fragcast)");
  options.flag("no-state", no_state, "keep no such file");
  options.count("metrics", metrics_port, "serve Prometheus metrics on this port of 127.0.0.1");
  options.count("max-subscriptions", max_subscriptions,
                "past this many distinct topics, hang up on the peer that holds most");
  WebCommand web(options);
  options.group("Keys");
  options.key_file("key", service.zmtp.key_file, "encrypt with this secret key, from `fragcast keygen`");
  options.key_file("allow", service.zmtp.allow_file,
                   "admit only the clients whose public keys are in this file");
  options.key_file("server-key", relay.server_key_file, "the public key of a relay's upstream");
  add_schedule_options(options, publisher.schedule);
  add_plan_options(options, publisher.input.plan);
  requirements.add_to(options);

  if (std::vector<std::string> inputs = options.parse(arguments); !inputs.empty()) {
    publisher.input.paths = std::move(inputs);
  }
  publisher.watch = !no_watch;
  service.limits.subscriptions = max_subscriptions;
  if (service.zmtp.endpoints.empty()) service.zmtp.endpoints = {kDefaultEndpoint};
  if (service.limits.subscriptions == 0) refuse("--max-subscriptions must be more than 0");
  if (metrics_port > UINT16_MAX) refuse("--metrics takes a port, which is at most 65535");
  if (options.given("metrics")) service.metrics_port = static_cast<std::uint16_t>(metrics_port);
  web.add_to(service);

  if (options.given("relay")) {
    check_relay(options, publisher, relay, service);
    run_relay(relay, service);
  } else {
    check_publisher(options, publisher);
    requirements.parse();
    if (options.given("require")) publisher.input.check = [&](const Pack& pack) { requirements.check(pack); };
    choose_state_file(options, no_state, service, publisher.input);
    run_publisher(publisher, service);
  }
}

}  // namespace
}  // namespace fragcast::cli

int main(int argc, char** argv) {
  return fragcast::cli::run_program("fragcast-server", argc, argv, fragcast::cli::serve);
}
