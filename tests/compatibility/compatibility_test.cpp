// What users stored, and what servers sent, with each released format. The files in the folders beside this
// one are never made again, and these expectations never change: a new format gets a new folder and new
// cases.
//
// format-1/
//   shops.fcast    a collection with synonyms, a workload, indexes, and every type of node
//   notes.fcast    6,000 notes of random words, which repeat enough to get a dictionary
//   shops.frames   each distinct message of shops.fcast on a fixed schedule, after its size as a u32
//   views/         the view `cheap` of shops.fcast
//   device.*       a pair of keys that guards nothing

#include <doctest/doctest.h>

#include <filesystem>

#include "tests/support/broadcast.h"
#include "tests/support/process.h"
#include "tests/support/scratch.h"
#include "tests/support/service.h"

namespace fragcast {
namespace {

std::string format_1(const std::string& name) {
  return FRAGCAST_SOURCE "/tests/compatibility/format-1/" + name;
}

constexpr const char* kCheap = "/shop/book[price<10]/author";
constexpr const char* kCheapAuthors =
    R"({"document":"north.xml","label":"3.2.2","type":"element","value":"Ann"})"
    "\n"
    R"({"document":"south/b.xml","label":"1.1.1","type":"element","value":"Cy 김"})"
    "\n";

TEST_CASE("format 1: a pack opens whole") {
  const std::string pack = format_1("shops.fcast");
  CHECK(run_process({"fragcast", "inspect", pack}).exit_code == 0);
  CHECK(run_process({"fragcast", "unpack", pack, "--document", "north.xml"}).out ==
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<?sort by-price?>\n<!--north-->\n"
        "<shop xmlns:t=\"urn:tax\" xml:lang=\"en\">\n"
        " <book key=\"b1\" t:rate=\"7\"><title>A &amp; B</title><author>Ann</author><price>8</price></book>\n"
        " <book key=\"b2\"><title>" +
            repeat(40, [](std::size_t) { return "long "; }) +
            "</title><author>Bo</author><price>30</price></book>\n</shop>\n");
  CHECK(run_process({"fragcast", "simulate", pack, "id('b2')/price", "--order", "random"}).out ==
        "<price>30</price>\n");
}

TEST_CASE("format 1: every index answers") {
  for (const char* method : {"twig", "multilevel", "tag", "engine"}) {
    CHECK(run_process(
              {"fragcast", "query", format_1("shops.fcast"), kCheap, "--format", "jsonl", "--method", method})
              .out == kCheapAuthors);
  }
}

TEST_CASE("format 1: frames that need the dictionary decode") {
  const Pack pack = Pack::open(format_1("notes.fcast"));
  REQUIRE(pack.head().dictionary_size > 0);
  CHECK(ask(pack, {"concat(count(//n), substring(//n[last()], string-length(//n[last()]) - 4))"}).output ==
        "6000 5999\n");
  CHECK(ask(pack, {"/notes"}).output.size() == 1219183);
}

TEST_CASE("format 1: a client answers from an earlier server's frames") {
  const std::string recording = read_file(format_1("shops.frames"));
  std::string output;
  Budget budget(std::size_t{256} << 10);
  Printer printer(
      {Format::jsonl}, [&](std::string_view text) { output += text; }, budget);
  Session session(request_for({kCheap}), budget, printer);
  for (int cycle = 0; cycle < 4; ++cycle) {
    for (ByteReader in(recording); !in.empty();) session.receive(in.bytes(in.fixed<std::uint32_t>()));
  }
  CHECK(session.is_finished());
  CHECK(session.stats().damaged_frames == 0);
  CHECK(output == kCheapAuthors);
}

TEST_CASE("format 1: a server sends what an earlier client was sent") {
  const Pack pack = Pack::open(format_1("shops.fcast"));
  const std::string recording = read_file(format_1("shops.frames"));
  Schedule schedule(pack);
  schedule.subscribe("");
  std::string message;
  for (std::size_t sent = 0; sent < 2 * pack.frame_count(); ++sent) {
    const Airing airing = schedule.next().value();
    schedule.write(airing, message);
    CHECK(decode_frame(message).value().stamp);
    CHECK(recording.find(message.substr(0, pack.message(airing.number).size())) != std::string::npos);
  }
}

TEST_CASE("format 1: a view and a pair of keys work, offline and with a server") {
  const Scratch scratch;
  std::filesystem::copy(format_1("views"), scratch.path("views"));
  const std::string key = scratch.path("device.key");
  write_file_atomically(key, read_file(format_1("device.key")), 0600);
  const CommandLine view{"--views", scratch.path("views"), "--format", "jsonl"};

  CommandLine offline{"fragcast-client", "--offline", kCheap};
  offline.insert(offline.end(), view.begin(), view.end());
  CHECK(run_process(offline).out == kCheapAuthors);

  const Server server({format_1("shops.fcast"), "--key", key});
  CommandLine online = view;
  online.insert(online.end(), {"--server-key", format_1("device.pub"), "--stats", scratch.path("stats")});
  CHECK(run_process(client_of(server.endpoint(), kCheap, online)).out == kCheapAuthors);
  CHECK(read_file(scratch.path("stats")).c_str() == doctest::Contains("\"MV\""));
}

}  // namespace
}  // namespace fragcast
