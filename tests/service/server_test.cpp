// The server and the relay over real sockets, as a bare subscriber sees them.

#include <doctest/doctest.h>
#include <zmq.h>

#include <csignal>
#include <map>

#include "client/transport/connection.h"
#include "common/format/frame.h"
#include "server/reload/input.h"
#include "tests/support/sample_pack.h"
#include "tests/support/scratch.h"
#include "tests/support/service.h"

namespace fragcast {
namespace {

using doctest::Contains;

doctest::String text(const std::string& value) { return value.c_str(); }

class Listener : public Connection {
 public:
  Listener(const std::string& endpoint, const std::vector<std::string>& prefixes)
      : Connection({endpoint}, 16, kMaxBody) {
    open(0.01, false);
    for (const std::string& prefix : prefixes) set_subscribed(prefix, true);
  }

  Topic next() { return decode_frame(receive(static_cast<int>(kTimeLimit.count())).value()).value().topic; }
};

struct Guide : Scratch {
  std::string xml = write("guide.xml", sample_guide(200 << 10));
};

TEST_CASE_FIXTURE(Guide, "the server stops cleanly on SIGINT and SIGTERM, also with a client") {
  for (const int signal : {SIGINT, SIGTERM}) {
    Server server({xml});
    Server relay({"--relay", server.endpoint()});
    Listener listener(relay.endpoint(), {""});
    listener.next();
    for (Server* each : {&server, &relay}) {
      each->signal(signal);
      CHECK(each->wait().exit_code == 0);
    }
  }
}

TEST_CASE_FIXTURE(Guide, "bad options, bad input and a taken address each have their exit code") {
  const auto attempt = [&](CommandLine arguments) {
    arguments.insert(arguments.begin(), {"fragcast-server", "--bind", kAnyPort});
    return run_process(arguments).exit_code;
  };
  CHECK(attempt({}) == 2);
  CHECK(attempt({xml, "--rate", "0"}) == 2);
  CHECK(attempt({xml, "--bind", "5556"}) == 2);
  CHECK(attempt({xml, "--bind", "tcp://127.0.0.1:65536"}) == 2);
  CHECK(attempt({"--relay", "tcp://127.0.0.1:65537"}) == 2);
  CHECK(attempt({xml, "--schedule", "hot"}) == 2);
  CHECK(attempt({xml, "--relay", "tcp://127.0.0.1:1"}) == 2);
  CHECK(attempt({"--relay", "nowhere"}) == 2);
  CHECK(attempt({path("absent.xml")}) == 3);
  CHECK(attempt({write("broken.xml", "<a><b></a>")}) == 3);

  const Server first({xml, "--bind", "ipc://" + path("socket")});
  CHECK(attempt({xml, "--bind", first.endpoint()}) == 1);
  CHECK(attempt({xml, "--bind", "ipc://" + path("socket")}) == 1);
  CHECK(attempt({xml, "--bind", "ipc://" + xml}) == 1);
  CHECK(read_file(xml) == sample_guide(200 << 10));
}

TEST_CASE_FIXTURE(Guide, "a pack is verified, and then safe from what happens to its file") {
  const std::string packed = path("guide.fcast");
  REQUIRE(run_process({"fragcast", "pack", xml, "-o", packed}).exit_code == 0);
  std::string content = read_file(packed);
  const std::size_t frames = Pack::open(packed).frame_count();
  CHECK(run_process({"fragcast-server", packed, "--strategy", "size"}).exit_code == 2);

  Server server({packed});
  content[content.size() / 2] ^= 1;
  write("guide.fcast", content);
  server.wait_for_err("the pack is damaged");
  CHECK(run_process({"fragcast-server", packed, "--bind", kAnyPort}).exit_code == 3);
  write("guide.fcast", "");
  Listener listener(server.endpoint(), {""});
  for (std::map<Topic, int> seen; seen.size() < frames;) ++seen[listener.next()];
}

TEST_CASE_FIXTURE(Guide, "every bind carries the broadcast, with options from a config file") {
  const std::string ipc = "ipc://" + path("socket");
  Process server(
      {"fragcast-server", "--config",
       write("server.conf", "input = " + xml + "\nbind = " + ipc + "1\nbind = " + ipc + "2\nrate = 1M\n")});
  CHECK(Listener(ipc + "1", {"H"}).next() == Listener(ipc + "2", {"H"}).next());
  CHECK(server.err().find("warning") == std::string::npos);
}

TEST_CASE_FIXTURE(Guide, "the server idles without clients, and the metrics follow the air") {
  const Server server({xml});
  CHECK(server.metric("frames_sent_total") == 0);
  {
    Listener listener(server.endpoint(), {"H", "K"});
    const std::string version = to_string(listener.next().version);
    wait_until([&] { return server.metric("subscriptions") == 2; });
    CHECK(server.metric("version_info{version=\"" + version + "\"}") == 1);
    CHECK(server.metric("bytes_sent_total") > 0);
  }
  wait_until([&] { return server.metric("subscriptions") == 0; });
  CHECK(text(server.http("GET /other HTTP/1.1\r\n\r\n")) == Contains("404"));
  CHECK(text(server.http("GET /metrics HTTP/1.0\n\n")) ==
        Contains("# TYPE fragcast_bytes_sent_total counter"));
}

TEST_CASE_FIXTURE(Guide, "two levels of relays pass on each subscriber, and leak no subscription") {
  const Server origin({xml});
  const Server upper({"--relay", origin.endpoint()});
  const Server lower({"--relay", upper.endpoint()});
  {
    Listener first(lower.endpoint(), {"K"});
    first.next();
    // Were the later subscribers not passed on, the origin would rest for a second before each.
    int served = 0;
    wait_until(
        [&] { return Listener(lower.endpoint(), {"K"}).next().family == Family::kinds && ++served == 100; });
    CHECK(origin.metric("subscriptions") == 1);
  }
  wait_until([&] { return origin.metric("subscriptions") == 0; });
}

TEST_CASE_FIXTURE(Guide, "a relay outlives a restart of its origin, and a dead connection to it") {
  const std::string ipc = "ipc://" + path("socket");
  const Server early({"--relay", ipc});
  Listener waiting(early.endpoint(), {"H"});
  for (const char* content : {"<a/>", "<b/>"}) {
    const Server origin({write("small.xml", content)}, ipc);
    const Version version = Listener(ipc, {"H"}).next().version;
    wait_until([&] { return waiting.next().version == version; });
  }

  const Server origin({xml});
  Wire wire(origin.endpoint());
  Server relay({"--relay", wire.endpoint()});
  Listener listener(relay.endpoint(), {"H"});
  listener.next();
  wire.go_half_open();
  relay.wait_for_err("is on air again");
  CHECK(wire.connections() == 2);
}

TEST_CASE_FIXTURE(Guide, "a relay connects and reconnects over a round trip of 700 ms") {
  // With keys, the handshake takes two round trips.
  REQUIRE(run_process({"fragcast", "keygen", path("origin")}).exit_code == 0);
  const Server origin({write("small.xml", "<r>text</r>"), "--key", path("origin.key")});
  Wire wire(origin.endpoint(), 0.35);
  const Server relay({"--relay", wire.endpoint(), "--server-key", path("origin.pub")});
  Listener listener(relay.endpoint(), {"H"});
  listener.next();
  CHECK(wire.connections() == 1);

  wire.go_half_open();
  wait_until([&] { return wire.connections() > 1; });
  CHECK(run_process(client_of(relay.endpoint(), "/r")).out == "text\n");
  CHECK(wire.connections() == 2);
}

TEST_CASE_FIXTURE(Guide, "a plain zmq_proxy can stand in for a relay") {
  const Server origin({xml});
  const std::string ipc = "ipc://" + path("socket");
  void* const context = zmq_ctx_new();
  std::thread proxy([&] {
    void* const upstream = zmq_socket(context, ZMQ_XSUB);
    void* const outlet = zmq_socket(context, ZMQ_XPUB);
    zmq_connect(upstream, origin.endpoint().c_str());
    zmq_bind(outlet, ipc.c_str());
    zmq_proxy(upstream, outlet, nullptr);
    zmq_close(upstream);
    zmq_close(outlet);
  });
  {
    const Listener holder(ipc, {"H", "K", "S"});
    CHECK(run_process(client_of(ipc, "count(/tv)")).out == "1\n");
  }
  zmq_ctx_term(context);
  proxy.join();
}

TEST_CASE_FIXTURE(Guide, "a subscriber with too many topics is dropped, and the others are served") {
  Server server({xml, "--max-subscriptions", "50"});
  Listener modest(server.endpoint(), {"H"});
  modest.next();
  {
    std::vector<std::string> many(100);
    for (std::size_t n = 0; n < many.size(); ++n) many[n] = "X" + std::to_string(n);
    const Listener greedy(server.endpoint(), many);
    server.wait_for_err("hung up on a peer");
  }
  wait_until([&] { return server.metric("subscriptions") == 1; });
  CHECK(modest.next().family == Family::head);
}

TEST_CASE_FIXTURE(Guide, "a folder is followed as files come and go") {
  write("folder/a.xml", "<a/>");
  Server server({path("folder")});
  const std::string second = write("folder/deeper/b.xml", "<b/>");
  server.wait_for_err("is on air", 2);
  std::remove(second.c_str());
  server.wait_for_err("is on air", 3);
  CHECK(server.metric("versions_on_air") == 2);
}

TEST_CASE_FIXTURE(Guide, "with --no-watch only SIGHUP reloads") {
  Server server({xml, "--no-watch", "--grace", "0"});
  server.signal(SIGHUP);
  server.wait_for_err("is unchanged");
  write("guide.xml", "<tv/>");
  Listener listener(server.endpoint(), {"H"});
  const Version before = listener.next().version;
  for (int beat = 0; beat < 3; ++beat) CHECK(listener.next().version == before);
  server.signal(SIGHUP);
  server.wait_for_err(to_string(before) + " is withdrawn");
}

TEST_CASE_FIXTURE(Guide, "a file that was written to is told from one that was replaced") {
  const Input input{{xml}};
  const InputFingerprint before(input);
  CHECK(InputFingerprint(input) == before);
  std::rename(write("next.xml", "<a/>").c_str(), xml.c_str());
  const InputFingerprint replaced(input);
  CHECK(replaced != before);
  CHECK(!replaced.is_rewrite_of(before));
  write("guide.xml", "<longer/>");
  CHECK(InputFingerprint(input).is_rewrite_of(replaced));
}

}  // namespace
}  // namespace fragcast
