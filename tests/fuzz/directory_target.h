#pragma once

// The parsers of the directory, each by itself: a client reads a body before it can tell who made it.

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "common/format/directory_writer.h"
#include "tests/fuzz/targets.h"

namespace fragcast::fuzz {

/// The first byte of an input, modulo their number, says what the rest is.
enum class Parser : std::uint8_t { node, bucket_node, roots, bucket, data, head };
inline constexpr unsigned kParsers = 6;

inline ValueIndex sample_index() { return {.buckets = {.frames = 1}, .frames = 300}; }

inline Label sample_label(std::size_t depth, std::uint32_t child) {
  Label label;
  while (label.depth() < depth) label.push(child_position(child));
  return label;
}

inline void read_node(std::string_view body, LabelView begin) {
  const Label end = sample_label(2, 900);
  DirectoryNodeReader reader(body, {5, 7, begin, end}, std::pmr::get_default_resource());
  Label reached(begin);
  for (std::uint32_t frame = 7, child = 5; reader.next(); frame += reader.entry().frames) {
    const DirectoryEntry& entry = reader.entry();
    require(entry.first_frame == frame && entry.child > child && entry.child < Topic::kMaxFrames,
            "the children of a node do not follow one another");
    child = entry.child;
    if (begin.empty()) continue;
    require(entry.begin == reached.view() && entry.begin < entry.end, "the ranges of a node leave a gap");
    reached.assign(entry.end);
  }
  require(begin.empty() || reached == end, "a node ends before its range does");
}

inline void read_bucket(std::string_view body) {
  for (int key = 0; key < 4; ++key) {
    std::pmr::vector<std::uint32_t> frames;
    find_in_bucket(sample_index(), body, value_key(key), frames);
    require(std::is_sorted(frames.begin(), frames.end()) &&
                (frames.empty() || frames.back() < sample_index().frames),
            "a bucket names frames out of order or out of range");
  }
}

inline void move_body(std::string_view body) {
  const ContentHash hash = content_hash(Family::data, body);
  Label first;
  first_label(body, first);
  const Label target = sample_label(first.depth(), 200);
  std::pmr::string moved(body);
  rebase_body(moved, target);
  require(content_hash(Family::data, moved) == hash, "moving a body changed its hash");
  FragmentReader reader(moved);
  require(reader.next() && reader.record().label == target.view(), "a body did not move to its label");
}

inline void read_head(std::string_view body) {
  const Head head = decode_head(kVersion, body);
  const std::string again = encode_head(head);
  require(signed_part(decode_head(kVersion, decode_frame(again).value().body.bytes)) == signed_part(head),
          "a head that is passed on loses its signature");
  require(!belongs_to_manifest(head, {.topic = {Family::structure}, .range = body}, body),
          "a proof was forged");
}

inline Outcome fuzz_directory(std::string_view input) {
  Outcome outcome{Failure::input};
  or_refuse([&] {
    ByteReader in(input);
    const auto parser = static_cast<Parser>(in.byte() % kParsers);
    if (parser == Parser::node) read_node(in.rest(), sample_label(3, 1));
    if (parser == Parser::bucket_node) read_node(in.rest(), {});
    if (parser == Parser::bucket) read_bucket(in.rest());
    if (parser == Parser::data) move_body(in.rest());
    if (parser == Parser::head) read_head(in.rest());
    if (parser == Parser::roots) {
      const std::string again = encode_roots(decode_roots(in.rest(), std::pmr::get_default_resource()));
      require(encode_roots(decode_roots(again, std::pmr::get_default_resource())) == again,
              "roots read as others");
    }
    outcome = {.is_answered = true};
  });
  return outcome;
}

inline std::string sample_node(std::uint32_t nodes, bool has_labels) {
  std::string node;
  std::optional<Subtree> before;
  for (std::uint32_t entry = 1; entry <= 3; ++entry) {
    Subtree next{.nodes = nodes, .begin = sample_label(has_labels ? 2 + entry : 0, entry), .paths = entry};
    next.summaries.emplace_back().widen("value", entry / 2.0, entry == 1 ? std::nan("") : entry);
    put_entry(node, next, before ? &*before : nullptr);
    before = std::move(next);
  }
  return node;
}

inline std::vector<std::string> directory_seeds() {
  std::vector<std::string> seeds;
  const auto add = [&](Parser parser, std::string_view body) {
    seeds.push_back(static_cast<char>(parser) + std::string(body));
  };
  for (const std::uint32_t nodes : {0, 4}) {
    add(Parser::node, sample_node(nodes, true));
    add(Parser::bucket_node, sample_node(nodes, false));
  }

  Roots roots(std::pmr::get_default_resource());
  roots.kinds = {{.height = 2, .frames = 9, .begin = sample_label(2, 1)}, {}};
  roots.summarized = {3, 8};
  roots.indexes.push_back(sample_index());
  roots.indexes.back().buckets.height = 1;
  add(Parser::roots, encode_roots(roots));

  std::vector<Posting> postings;
  postings.reserve(40);
  for (std::uint32_t frame = 0; frame < 40; ++frame)
    postings.emplace_back(value_key(frame % 7), frame * 5 / 3);
  std::sort(postings.begin(), postings.end());
  add(Parser::bucket, encode_bucket(sample_index(), postings, std::array{FrameRun{2, 3}, FrameRun{90, 1}}));

  const Sample& sample = Sample::of(Shape::plain);
  for (std::size_t number = sample.first_data(); number < sample.drafts().size(); ++number) {
    add(Parser::data, sample.drafts()[number].body);
  }
  const std::string head = encode_head({.paths = 9,
                                        .structure_frames = 3,
                                        .digest_frames = 3,
                                        .has_directory = true,
                                        .signature = Signature{}});
  add(Parser::head, decode_frame(head).value().body.bytes);
  return seeds;
}

}  // namespace fragcast::fuzz
