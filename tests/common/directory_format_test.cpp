#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <random>

#include "common/error.h"
#include "common/format/directory_writer.h"
#include "common/format/fragments.h"
#include "common/format/manifest.h"

namespace fragcast {
namespace {

Label label_of(std::initializer_list<std::uint32_t> children) {
  Label label;
  for (const std::uint32_t child : children) label.push(child_position(child));
  return label;
}

std::string hex(std::string_view bytes) {
  std::string text;
  for (const char byte : bytes) {
    if (!text.empty()) text += ' ';
    for (const unsigned shift : {4, 0})
      text += "0123456789abcdef"[static_cast<std::uint8_t>(byte) >> shift & 15U];
  }
  return text;
}

/// A body of /a/b elements with those labels.
std::pmr::string body_of(const std::vector<Label>& labels) {
  TagStructure structure;
  const Tsid path = structure.intern(structure.intern(0, NodeType::element, {"a"}), NodeType::element, {"b"});
  FragmentWriter writer;
  for (const Label& label : labels) writer.add(structure, {label, path});
  return writer.finish();
}

TEST_CASE("a body that has moved keeps its hash, and can be moved back") {
  const std::pmr::string here = body_of({label_of({1, 1, 3}), label_of({1, 1, 5}), label_of({1, 1, 7})});
  const std::pmr::string there =
      body_of({label_of({1, 1, 300}), label_of({1, 1, 302}), label_of({1, 1, 304})});
  CHECK(content_hash(Family::data, here) == content_hash(Family::data, there));
  CHECK(content_hash(Family::data, here) !=
        content_hash(Family::data, body_of({label_of({1, 1, 3}), label_of({1, 1, 5}), label_of({1, 1, 8})})));
  Label first;
  first_label(there, first);
  CHECK(first == label_of({1, 1, 300}));
  std::pmr::string moved = here;
  rebase_body(moved, first);
  CHECK(moved == there);
  rebase_body(moved, label_of({1, 1, 3}));
  CHECK(moved == here);
  CHECK_THROWS_AS(rebase_body(moved, label_of({1, 1})), Error);
}

TEST_CASE("a later move with the bytes of the first does not move with it") {
  std::pmr::string body = body_of({label_of({1, 1, 1}), label_of({3, 1, 1})});
  rebase_body(body, label_of({2, 1, 1}));
  CHECK(body == body_of({label_of({2, 1, 1}), label_of({4, 1, 1})}));
}

Subtree example_frame(std::uint32_t child, const char* least, const char* greatest) {
  Subtree frame{.begin = label_of({1, 1, child}), .paths = path_bit(2) | path_bit(3)};
  GrowingSummary& summary = frame.summaries.emplace_back();
  summary.path = 3;
  summary.count = 2;
  for (const char* value : {least, greatest}) summary.widen(value, std::stod(value), std::nan(""));
  return frame;
}

std::string example_node() {
  const Subtree first = example_frame(1, "5", "10");
  std::string node;
  put_entry(node, first, nullptr);
  put_entry(node, example_frame(3, "15", "20"), &first);
  return node;
}

std::size_t count_entries(std::string_view node, const NodePlace& place) {
  DirectoryNodeReader reader(node, place, std::pmr::get_default_resource());
  std::size_t entries = 0;
  while (reader.next()) ++entries;
  return entries;
}

TEST_CASE("the node of docs/formats.md has the bytes shown there, wherever it starts") {
  const std::string hash = hex(std::string(sizeof(ContentHash), '\0'));
  const std::string node = example_node();
  CHECK(hex(node) == "03 " + hash + " 03 0c 00 00 00 03 02 02 02 31 30 01 35 05 05 02 00 02 " + hash +
                         " 02 03 02 02 02 31 35 02 32 30 0f 05");
  const Label begin = label_of({1, 1, 41});
  DirectoryNodeReader reader(node, {7, 20, begin, LabelView::end_of_all()}, std::pmr::get_default_resource());
  REQUIRE((reader.next() && reader.next()));
  CHECK(reader.entry().child == 21);
  CHECK(reader.entry().begin == label_of({1, 1, 43}).view());
  CHECK(reader.entry().paths == (path_bit(2) | path_bit(3)));
  CHECK(reader.entry().summaries.at(0).numbers.greatest == 20);
  CHECK_FALSE(reader.next());
}

TEST_CASE("a node that is cut short, passes its end or is in the wrong tree is refused") {
  const std::string node = example_node();
  const Label begin = label_of({1, 1, 1});
  const Label early_end = label_of({1, 1, 3});
  CHECK_THROWS_AS(count_entries(node.substr(0, node.size() - 1), {0, 0, begin, LabelView::end_of_all()}),
                  Error);
  CHECK_THROWS_AS(count_entries(node.substr(0, 1), {0, 0, begin, LabelView::end_of_all()}), Error);
  CHECK_THROWS_AS(count_entries(node, {0, 0, begin, early_end}), Error);
  CHECK_THROWS_AS(count_entries(node, {}), Error);
  CHECK_THROWS_AS(count_entries(node, {0, Topic::kMaxFrames - 1, begin, LabelView::end_of_all()}), Error);
}

TEST_CASE("values that are equal as numbers have one key") {
  CHECK(value_key(" 07.0") == value_key(7.0));
  CHECK(value_key("-0") == value_key(0.0));
  CHECK(value_key("1e3") != value_key(1000.0));
  CHECK(value_key("a") != value_key("a "));
}

TEST_CASE("the bucket of docs/formats.md has the bytes shown there") {
  const ValueIndex index{.buckets = {.frames = 1}, .frames = 4};
  const std::uint64_t key = std::uint64_t{0x85} << 56U;
  const std::vector<Posting> postings{{key, 1}, {key, 2}};
  const std::string bucket = encode_bucket(index, postings, {});
  CHECK(hex(bucket) == "08 00 01 16 26");
  std::pmr::vector<std::uint32_t> frames;
  find_in_bucket(index, bucket, key, frames);
  CHECK(frames == std::pmr::vector<std::uint32_t>{1, 2});
  CHECK_THROWS_AS(find_in_bucket({.buckets = {.frames = 1}, .frames = 3}, bucket.substr(0, 4), key, frames),
                  Error);
  const std::string past_the_last_frame = bucket.substr(0, 4) + '\x2e';
  CHECK_THROWS_AS(find_in_bucket(index, past_the_last_frame, key, frames), Error);
}

TEST_CASE("a bucket of very common values stays small, and names all their frames") {
  const ValueIndex index{.buckets = {.frames = 1}, .frames = 100'000};
  std::minstd_rand random(1);
  std::vector<Posting> postings(30'000);
  for (Posting& posting : postings) {
    const std::uint64_t key = value_key(static_cast<double>(random() % 6));
    posting = {key, static_cast<std::uint32_t>(random() % index.frames)};
  }
  std::sort(postings.begin(), postings.end());
  const std::string bucket = encode_bucket(index, postings, {});
  CHECK(bucket.size() < 4096);
  std::pmr::vector<std::uint32_t> frames;
  find_in_bucket(index, bucket, postings.back().key(), frames);
  CHECK(std::all_of(postings.begin(), postings.end(), [&](const Posting& posting) {
    return posting.key() != postings.back().key() ||
           std::binary_search(frames.begin(), frames.end(), posting.frame());
  }));
}

TEST_CASE("a head passes on fields that it does not know, and its signature leaves out the server's") {
  Head head{
      .version = Version{5}, .paths = 2, .structure_frames = 1, .digest_frames = 1, .has_directory = true};
  head.manifest_hash.fill(7);
  head.later_fields = "new";
  head.signature = Signature{.time = 9};
  const std::string part = signed_part(head);
  head.earlier = {Version{4}};
  head.serves_directory = true;
  const std::string message = encode_head(head);
  Head read = decode_head(head.version, decode_frame(message).value().body.bytes);
  CHECK(encode_head(read) == message);
  CHECK(read.serves_directory);
  CHECK(signed_part(read) == part);
  ++read.max_body;
  CHECK(signed_part(read) != part);
}

}  // namespace
}  // namespace fragcast
