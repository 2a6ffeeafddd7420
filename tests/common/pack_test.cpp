#include "common/format/pack.h"

#include <doctest/doctest.h>

#include "client/transport/local_feed.h"
#include "common/error.h"
#include "tests/support/broadcast.h"
#include "tests/support/scratch.h"

namespace fragcast {
namespace {

using doctest::Contains;

const Topic kTopic{Family::data, Version{0x0102030405060708}, 7, 0x123};

std::string sample_frame() {
  Label begin;
  begin.push(child_position(1));
  return encode_frame(kTopic, {Codec::none, 4, "body"}, begin, LabelView::end_of_all());
}

TEST_CASE("a topic's prefixes name a stretch and a kind") {
  CHECK(kTopic.prefix() ==
        "D\x08\x07\x06\x05\x04\x03\x02\x01\x07"
        "000123");
  CHECK(kTopic.prefix(2) == kTopic.prefix().substr(0, 14));
  CHECK(kTopic.prefix(Topic::kDigits) == kTopic.prefix().substr(0, 10));
  CHECK((Topic::of(kTopic.prefix() + "rest") == kTopic));
  CHECK_FALSE(Topic::of(kTopic.prefix(1)));
}

TEST_CASE("a frame gives back its body and its stamp") {
  std::string message = sample_frame();
  CHECK_FALSE(decode_frame(message).value().stamp);
  append_stamp(message, {300, 5});
  const Frame frame = decode_frame(message).value();
  CHECK(frame.body.bytes == "body");
  CHECK((frame.stamp == Stamp{300, 5}));
}

TEST_CASE("any flipped bit damages a frame") {
  std::string message = sample_frame();
  append_stamp(message, {1, 2});
  for (std::size_t bit = 0; bit < 8 * message.size(); ++bit) {
    std::string damaged = message;
    damaged[bit / 8] = static_cast<char>(damaged[bit / 8] ^ (1 << (bit % 8)));
    REQUIRE_FALSE(decode_frame(damaged));
  }
}

TEST_CASE("a frame that is cut short is damaged") {
  const std::string message = sample_frame();
  for (std::size_t size = 0; size < message.size(); ++size)
    REQUIRE_FALSE(decode_frame(message.substr(0, size)));
}

TEST_CASE("a sound frame of a newer format says so") {
  std::string message = sample_frame();
  message.resize(message.size() - sizeof(std::uint64_t));
  message[Topic::kSize + sizeof(std::uint32_t)] = kWireFormat + 1;
  put_fixed(message, hash_bytes(message));
  CHECK_THROWS_WITH_AS(decode_frame(message), Contains("newer"), Error);
}

/// A small pack's bytes, without the frames that `omit` names, and with what a later release might add.
std::string sample_pack(const std::function<bool(const Topic&)>& omit = nullptr) {
  const Pack source = pack_text("<a><b>1</b><b>2</b></a>");
  File file = File::temporary();
  PackWriter writer(file);
  for (std::size_t number = 0; number < source.frame_count(); ++number) {
    if (!omit || !omit(source.topic(number))) writer.add_frame(source.message(number));
  }
  writer.add_frame(encode_frame({static_cast<Family>('Q'), source.head().version}, {Codec::none, 3, "new"}));
  writer.begin_section("future");
  writer.append(std::string(PackSection::kBlock + 10, 'x'));
  writer.finish();
  file.rewind();
  return file.read_all();
}

Pack open_bytes(std::string_view bytes) {
  File file = File::temporary();
  file.write(bytes);
  return Pack(file);
}

TEST_CASE("unknown sections and families are passed over") {
  const Pack pack = open_bytes(sample_pack());
  pack.verify();
  CHECK(pack.section("future").value().read(PackSection::kBlock - 1, 3) == "xxx");
  CHECK(ask(pack, {"/a/b"}).output == "<b>1</b>\n<b>2</b>\n");
}

TEST_CASE("any changed byte of a pack is found") {
  const std::string sound = sample_pack();
  for (std::size_t at = 0; at < sound.size(); at += sound[at] == 'x' ? 97 : 1) {
    std::string damaged = sound;
    damaged[at] = static_cast<char>(damaged[at] ^ 0x10);
    REQUIRE_THROWS_AS(open_bytes(damaged).verify(), Error);
  }
}

TEST_CASE("a pack that is cut short is refused") {
  const std::string sound = sample_pack();
  CHECK_THROWS_WITH_AS(open_bytes(sound.substr(0, sound.size() - 1)), Contains("cut short"), Error);
  CHECK_THROWS_WITH_AS(open_bytes(sound.substr(0, 10)), Contains("cut short"), Error);
  CHECK_THROWS_WITH_AS(open_bytes(""), Contains("empty"), Error);
  CHECK_THROWS_WITH_AS(open_bytes("<a/>"), Contains("not a pack"), Error);
}

TEST_CASE("a pack of a newer format says so") {
  std::string bytes = sample_pack();
  bytes[8] = kPackFormat + 1;
  CHECK_THROWS_WITH_AS(open_bytes(bytes), Contains("newer"), Error);
}

TEST_CASE("a pack that lacks a frame is damaged") {
  const Pack pack = open_bytes(
      sample_pack([](const Topic& topic) { return topic.family == Family::data && topic.kind == 1; }));
  CHECK_THROWS_WITH_AS(pack.verify(), Contains("missing"), Error);
  Budget budget(std::size_t{1} << 20);
  Printer printer(
      {}, [](std::string_view) {}, budget);
  Session session(request_for({"/"}), budget, printer);
  CHECK_THROWS_WITH_AS(feed_from(pack, session), Contains("missing"), Error);
}

TEST_CASE("an atomic file replaces the earlier one only when committed") {
  const Scratch scratch;
  const std::string path = scratch.write("file", "earlier");
  AtomicFile(path).file().write("abandoned");
  CHECK(read_file(path) == "earlier");
  write_file_atomically(path, "later");
  CHECK(read_file(path) == "later");
}

}  // namespace
}  // namespace fragcast
