#include "common/format/fragments.h"

#include <doctest/doctest.h>

#include <random>

#include "common/error.h"
#include "common/format/tag_structure.h"

namespace fragcast {
namespace {

Label label_of(std::initializer_list<Position> positions) {
  return Label({positions.begin(), positions.size()});
}

constexpr Position c(std::uint32_t n) { return child_position(n); }

TEST_CASE("labels give document order and ancestry") {
  const Label element = label_of({c(1), c(1), c(4)});
  const Label attribute = label_of({c(1), c(1), c(4), 2});
  const Label child = label_of({c(1), c(1), c(4), c(1)});
  const Label later = label_of({c(1), c(1), c(300)});
  CHECK((element < attribute && attribute < child && child < later));
  CHECK(later.view() < LabelView::end_of_all());
  CHECK(element.view().contains(child));
  CHECK_FALSE(LabelView(child).contains(element));
  CHECK(child.view().shared_depth(later) == 2);
  CHECK(to_string(child) == "1.4.1");
  CHECK(to_string(attribute) == "1.4.0.2");
  CHECK(to_string(element.view().prefix(1)) == "0");
}

TEST_CASE("the worked example of the format page has these bytes") {
  TagStructure paths;
  const Tsid a = paths.intern(0, NodeType::element, {"a"});
  const Tsid b = paths.intern(a, NodeType::element, {"b"});
  const Tsid text = paths.intern(b, NodeType::text, {});
  FragmentWriter writer;
  for (std::uint32_t n = 1; n <= 3; ++n) {
    writer.add(paths, {label_of({c(1), c(1), c(n)}), b, {}, false, true});
    writer.add(paths, {label_of({c(1), c(1), c(n), c(1)}), text, std::to_string(n * 5)});
  }
  using namespace std::string_view_literals;
  CHECK(std::string_view(writer.finish()) ==
        "\0\4\x12"
        "\0\0\0\0"
        "\1\2\1\1a"
        "\1\2\1\1b"
        "\1\2\5\0"
        "\0\x08"
        "\x11"
        "\0\x11\0\2\2\2"
        "\0\x18\3\2"
        "\0\x11\2\1"
        "\2\3\2"
        "5\0"
        "10\0"
        "15\0"sv);
}

struct Model {
  Label label;
  Tsid tsid;
  std::string value;
  bool is_piece;
};

/// Random rising records, more varied than the codes can name.
std::vector<Model> random_records(std::mt19937& random, TagStructure& paths) {
  std::vector<Model> records;
  std::vector<Tsid> open{0};
  Label label = label_of({c(1)});
  for (std::uint32_t step = 1; step < 1500; ++step) {
    const std::size_t depth = 1 + random() % open.size();
    open.resize(depth);
    label.truncate(depth);
    label.push(c(step * (1 + step / 1000)));
    if (random() % 3 != 0) {
      const std::string name(1, static_cast<char>('a' + random() % 3));
      open.push_back(paths.intern(open.back(), NodeType::element, {name, name == "c" ? "urn:c" : ""}));
      if (random() % 2 == 0) records.push_back({label, open.back(), "", false});
      continue;
    }
    const Tsid text = paths.intern(open.back(), NodeType::text, {});
    records.push_back({label, text, random() % 2 == 0 ? "\n  " : std::to_string(random()), false});
    label.push(1);
    if (random() % 4 == 0) records.push_back({label, text, "more", true});
  }
  return records;
}

std::string body_of(const std::vector<Model>& records, const TagStructure& paths, FragmentWriter& writer) {
  for (const Model& record : records)
    writer.add(paths, {record.label, record.tsid, record.value, record.is_piece});
  return std::string(writer.finish());
}

TEST_CASE("a body gives back its records and their paths") {
  FragmentWriter writer;
  for (unsigned seed = 0; seed < 10; ++seed) {
    std::mt19937 random(seed);
    TagStructure paths;
    const std::vector<Model> records = random_records(random, paths);
    const std::string body = body_of(records, paths, writer);
    FragmentReader reader(body);
    for (const Model& wanted : records) {
      REQUIRE(reader.next());
      const Record& got = reader.record();
      const Path path = reader.paths().path(got.path);
      REQUIRE((got.label == wanted.label && got.value == wanted.value && got.is_piece == wanted.is_piece));
      REQUIRE((path.tsid == wanted.tsid && path.name.qualified == paths[wanted.tsid].name.qualified &&
               path.name.uri == paths[wanted.tsid].name.uri));
    }
    CHECK_FALSE(reader.next());
  }
}

TEST_CASE("a garbled body is refused, or still has rising labels") {
  std::mt19937 random(1);
  TagStructure paths;
  FragmentWriter writer;
  const std::string sound = body_of(random_records(random, paths), paths, writer);
  int refused = 0;
  for (int round = 0; round < 300; ++round) {
    std::string body = sound;
    body[random() % body.size()] = static_cast<char>(random());
    if (round % 10 == 0) body.resize(random() % body.size());
    try {
      Label last;
      for (FragmentReader reader(body); reader.next(); last.assign(reader.record().label)) {
        REQUIRE(last.view() < reader.record().label);
      }
    } catch (const Error& error) {
      refused += error.failure() == Failure::input ? 1 : 0;
    }
  }
  CHECK(refused > 30);
}

}  // namespace
}  // namespace fragcast
