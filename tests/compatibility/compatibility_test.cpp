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
//
// directory-1/     format 1 with the directory and a signature
//   stock.fcast    400 items in small frames, with a summary and an index for every attribute and value
//   origin.pub     the key that signed it

#include <doctest/doctest.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "common/signing.h"
#include "server/schedule/scheduler.h"
#include "tests/support/broadcast.h"
#include "tests/support/directory_walk.h"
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
  const std::unique_ptr<Scheduler> scheduler = make_scheduler(pack, {.is_fixed = true});
  scheduler->subscribe(PeerId{}, "", 0);
  std::set<std::string_view> sent;
  double now = 0;
  // All but the head, which the server writes anew.
  for (Sending sending; sent.size() + 1 < pack.frame_count();) {
    if (!scheduler->next(now, sending)) {
      now += 0.01;
      REQUIRE(now < 60);
      continue;
    }
    const Family family = decode_frame(sending.frame).value().topic.family;
    if (family == Family::beacon || family == Family::timetable) continue;
    CHECK(recording.find(sending.frame) != std::string::npos);
    sent.insert(sending.frame);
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

std::string directory_1(const std::string& name) {
  return FRAGCAST_SOURCE "/tests/compatibility/directory-1/" + name;
}

TEST_CASE("directory 1: the signature leads to every frame") {
  const Pack pack = Pack::open(directory_1("stock.fcast"));
  const Head& head = pack.head();
  CHECK(TrustedKeys({directory_1("origin.pub")}).have_signed(signed_part(head), head.signature.value()));
  DirectoryWalk directory(pack);
  for (const Family family : {Family::kinds, Family::roots, Family::structure, Family::digests}) {
    CHECK(belongs_to_manifest(head, frame_at(pack, family), directory.body(family)));
  }
  std::size_t frames = 0;
  const auto count = [&](const DirectoryEntry& /*entry*/, std::uint32_t /*height*/) { ++frames; };
  const Roots& roots = directory.roots();
  for (std::size_t kind = 0; kind < roots.kinds.size(); ++kind) directory.walk(Family::nodes, kind, count);
  for (std::size_t index = 0; index < roots.indexes.size(); ++index) {
    directory.walk(Family::bucket_nodes, index, count);
  }
  constexpr std::size_t kManifestFrames = 5;
  CHECK(kManifestFrames + roots.kinds.size() + roots.indexes.size() + frames == pack.frame_count());
}

TEST_CASE("directory 1: the indexes know the keys of strings and numbers") {
  const Pack pack = Pack::open(directory_1("stock.fcast"));
  const Manifest manifest = pack.read_manifest();
  DirectoryWalk directory(pack);
  const auto holds = [&](std::string_view path, std::uint64_t key, std::string_view value) {
    Tsid tsid = 0;
    while (tsid + 1 < manifest.structure.size() && manifest.structure.to_string(tsid) != path) ++tsid;
    const std::pmr::vector<std::uint32_t> frames = directory.look_up(tsid, key);
    return frames.size() == 1 &&
           directory.body(Family::data, manifest.paths[tsid].kind, frames[0]).find(value) !=
               std::string::npos;
  };
  CHECK(holds("/stock/item/@id", value_key("k271"), "k271"));
  CHECK(holds("/stock/item/price/text()", value_key(7.0), " 07.0"));
}

TEST_CASE("directory 1: lookups answer") {
  const Pack pack = Pack::open(directory_1("stock.fcast"));
  CHECK(ask(pack, {"//item[price = 7]/name"}).output == "<name>item 174</name>\n");
  CHECK(ask(pack, {"//item[name = 'splitname']/price"}).output == "<price>310.5</price>\n");
  CHECK(ask(pack, {"count(//item[seconds(@day) >= seconds('2030-08-01')])"}).output == "50\n");
}

}  // namespace
}  // namespace fragcast
