#include <doctest/doctest.h>

#include <random>
#include <set>

#include "common/signing.h"
#include "fragmenter/plan/heritage.h"
#include "tests/support/broadcast.h"
#include "tests/support/decoded_pack.h"
#include "tests/support/directory_walk.h"
#include "tests/support/scratch.h"

namespace fragcast {
namespace {

constexpr int kRecords = 3000;

std::string record(int n, const std::string& more = "") {
  std::minstd_rand random(static_cast<unsigned>(n) + 1);
  const auto word = [&](int /*number*/) { return noise(static_cast<int>(random() % 900), 8) + ' '; };
  return "<i id='" + noise(n, 10) + "'>" + more + "<m>" + noise(n + 1, 20) + "</m><p>" + repeat(20, word) +
         "</p></i>\n";
}

std::string records(int first, int end, const std::string& more = "") {
  return repeat(end - first, [&](int n) { return record(first + n, more); });
}

DecodedPack version_of(const std::string& content, const DecodedPack* earlier = nullptr) {
  PackOptions options{.frame_size = 2048};
  if (earlier != nullptr) options.earlier = earlier->pack;
  return DecodedPack::of_text("<r>" + content + "</r>", options);
}

const DecodedPack& first_version() {
  static const DecodedPack packed = version_of(records(0, kRecords));
  return packed;
}

/// Of all data frames and nodes.
std::set<ContentHash> hashes_in(const DecodedPack& packed) {
  std::set<ContentHash> hashes;
  DirectoryWalk directory(packed.pack);
  for (std::size_t kind = 0; kind < packed.kinds.size(); ++kind) {
    hashes.insert(directory.roots().kinds[kind].hash);
    directory.walk(Family::nodes, kind,
                   [&](const DirectoryEntry& entry, std::uint32_t /*height*/) { hashes.insert(entry.hash); });
  }
  return hashes;
}

/// The share of its frames and nodes that a client with all of `old` must fetch.
double changed_share(const DecodedPack& old, const DecodedPack& packed) {
  std::set<ContentHash> hashes = hashes_in(packed);
  const auto all = static_cast<double>(hashes.size());
  for (const ContentHash& hash : hashes_in(old)) hashes.erase(hash);
  return static_cast<double>(hashes.size()) / all;
}

TEST_CASE("an edit, an insertion at the front, or records dropped and added change few frames") {
  const DecodedPack& old = first_version();
  REQUIRE(hashes_in(old).size() > 400);
  for (const std::string& content : {records(0, 1500) + record(1500, "<m>new</m>") + records(1501, kRecords),
                                     record(-5) + records(0, kRecords), records(40, kRecords + 40)}) {
    const DecodedPack packed = version_of(content, &old);
    CHECK(changed_share(old, packed) < 0.12);
    CHECK(packed.manifest.dictionary == old.manifest.dictionary);
  }
}

TEST_CASE("without the earlier pack, a first record with other paths in another order changes few frames") {
  const std::string first = "<i><rare/><p>x</p><m>y</m></i>\n";
  CHECK(changed_share(first_version(), version_of(first + records(0, kRecords))) < 0.12);
}

TEST_CASE("the same content stays the same version, whatever came before it") {
  const DecodedPack& old = first_version();
  REQUIRE(old.pack.head().dictionary_size > 0);
  CHECK(version_of(records(0, kRecords), &old).bytes == old.bytes);
  const std::string content = records(200, kRecords, "<a/>");
  const DecodedPack second = version_of(content, &old);
  CHECK(version_of(content, &second).bytes == second.bytes);

  const Scratch scratch;
  save_choices(second.pack, scratch.path("choices"));
  const Pack choices = Pack::open(scratch.path("choices"));
  CHECK(choices.size() < second.pack.size() / 4);
  CHECK(DecodedPack::of_text("<r>" + content + "</r>", {.frame_size = 2048, .earlier = choices}).bytes ==
        second.bytes);
}

TEST_CASE("a common path that goes and comes back moves no other path") {
  const std::string with = records(0, kRecords, "<a>some words that come and go</a>");
  const DecodedPack old = version_of(with);
  const DecodedPack without = version_of(records(0, kRecords), &old);
  CHECK(without.tsid("/r/i/p/text()") == old.tsid("/r/i/p/text()"));
  CHECK(without.info("/r/i/a").nodes == 0);
  CHECK(ask(without.pack, {"concat(count(//a), ' ', count(/r/i[not(a = 'x')]/*), //a)"}).output ==
        "0 6000\n");
  CHECK(version_of(with, &without).tsid("/r/i/a/text()") == old.tsid("/r/i/a/text()"));
}

TEST_CASE("a plan or dictionary that has become bad is replaced") {
  const DecodedPack& old = first_version();
  const auto grown = [](int n) { return record(n, "<big>" + noise(n, 600) + "</big><tiny>1</tiny>"); };
  const DecodedPack replanned = version_of(repeat(kRecords, grown), &old);
  CHECK(replanned.kind("/r/i/big") != replanned.kind("/r/i"));
  CHECK(replanned.tsid("/r/i/p") == old.tsid("/r/i/p"));

  std::minstd_rand random(1);
  const auto word = [&](int /*number*/) { return noise(5000 + static_cast<int>(random() % 900), 8) + ' '; };
  const auto translated = [&](int n) {
    return "<i id='" + noise(n, 10) + "'><m>" + noise(n, 20) + "</m><p>" + repeat(20, word) + "</p></i>\n";
  };
  const std::string dictionary = version_of(repeat(kRecords, translated), &old).manifest.dictionary;
  CHECK((!dictionary.empty() && dictionary != old.manifest.dictionary));
}

TEST_CASE("an earlier pack of another document or with other options changes nothing") {
  const std::string other = "<x><y z='1'/></x>";
  CHECK(DecodedPack::of_text(other, {.frame_size = 2048, .earlier = first_version().pack}).bytes ==
        DecodedPack::of_text(other, {.frame_size = 2048}).bytes);
  const std::string xml = "<r>" + records(9, 900) + "</r>";
  CHECK(DecodedPack::of_text(xml, {.earlier = first_version().pack}).bytes ==
        DecodedPack::of_text(xml).bytes);
}

TEST_CASE("signing changes the head alone, and a later version gets a later time") {
  PackOptions options{.signing_key = SigningKey(make_signing_key_pair())};
  const DecodedPack first = DecodedPack::of_text("<a/>", options);
  const Head& head = first.pack.head();
  CHECK(head.version == DecodedPack::of_text("<a/>").pack.head().version);
  const Signature signature = head.signature.value();
  CHECK(signature == options.signing_key->sign(signed_part(head), signature.time));
  options.earlier = first.pack;
  CHECK(DecodedPack::of_text("<b/>", options).pack.head().signature.value().time > signature.time);
  options.signing_key.reset();
  CHECK_FALSE(DecodedPack::of_text("<b/>", options).pack.head().signature);
}

}  // namespace
}  // namespace fragcast
