#include "fragmenter/packer.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <map>
#include <random>

#include "common/format/compression.h"
#include "common/format/fragments.h"
#include "common/output.h"
#include "common/text.h"
#include "tests/fragmenter/xml_transcript.h"
#include "tests/support/decoded_pack.h"
#include "tests/support/scratch.h"

namespace fragcast {
namespace {

/// By label: the node's last step, and its whole value.
using Nodes = std::map<Label, std::pair<std::string, std::string>>;

/// Labels the nodes of a file without the packer.
class Labeller final : public XmlHandler {
 public:
  static Nodes of(const std::string& path) {
    Labeller labeller;
    read_xml(path, {}, labeller);
    return labeller.nodes_;
  }

  void open(const Name& element) override {
    leaf(NodeType::element, element, {});
    label_ = latest_;
    counts_.emplace_back();
  }
  void close() override {
    label_.truncate(label_.depth() - 1);
    counts_.pop_back();
  }
  void leaf(NodeType type, const Name& name, std::string_view value) override {
    latest_ = label_;
    latest_.push(is_in_tag(type) ? ++counts_.back().first : child_position(++counts_.back().second));
    nodes_[latest_] = {step_name(type, name), std::string(value)};
  }
  void more(std::string_view value) override { nodes_[latest_].second += value; }

 private:
  Labeller() : counts_(1) { label_.push(child_position(1)); }

  Nodes nodes_;
  Label label_;
  Label latest_;
  std::vector<std::pair<Position, Position>> counts_;
};

Nodes nodes_in(const DecodedPack& packed) {
  Nodes nodes;
  for (std::size_t kind = 1; kind < packed.kinds.size(); ++kind) {
    Label node;
    Position pieces = 0;
    for (const DecodedRecord& record : packed.kinds[kind]) {
      const Path& path = packed.manifest.structure[record.tsid];
      REQUIRE(packed.manifest.paths[record.tsid].kind == kind);
      REQUIRE((record.value.empty() || starts_character(record.value[0])));
      REQUIRE(record.value.size() <= kMaxPiece);
      if (record.is_piece) {
        Label piece = node;
        piece.push(++pieces);
        REQUIRE(record.label == piece);
        nodes[node].second += record.value;
      } else {
        node = record.label;
        pieces = 0;
        REQUIRE(nodes.emplace(node, std::pair(step_name(path.type, path.name), record.value)).second);
      }
    }
  }
  return nodes;
}

/// A record as XML, apart from what is inside it.
std::string as_xml(const Path& path, std::string_view value) {
  std::string text;
  Output out([&](std::string_view part) { text += part; }, 64);
  const std::string name(path.name.qualified);
  if (path.type == NodeType::element) out.put('<' + name + "></" + name + '>');
  if (path.type == NodeType::text) out.put_xml_text(value);
  if (path.type == NodeType::comment) out.put("<!--" + std::string(value) + "-->");
  if (path.type == NodeType::instruction) out.put("<?" + name + ' ' + std::string(value) + "?>");
  if (is_in_tag(path.type)) {
    out.put(step_name(path.type, path.name) + "=\"\"");
    out.put_xml_attribute(value);
  }
  out.flush();
  return text;
}

void check_fragments(const DecodedPack& packed, std::size_t limit) {
  for (std::size_t kind = 1; kind < packed.kinds.size(); ++kind) {
    std::size_t size = 0;
    std::uint64_t fragments = 0;
    for (const DecodedRecord& record : packed.kinds[kind]) {
      if (record.starts_fragment) size = 0;
      fragments += record.starts_fragment ? 1 : 0;
      size += as_xml(packed.manifest.structure[record.tsid], record.value).size();
      REQUIRE(size <= limit);
      if (packed.manifest.paths[record.tsid].is_cut && !record.is_piece) REQUIRE(record.starts_fragment);
    }
    CHECK(fragments == packed.manifest.kinds[kind].fragments);
  }
}

std::string varied_document() {
  const std::string hangul = repeat(2500, [](int n) { return n % 7 == 0 ? "&amp;\"" : "뉴😀"; });
  return "<?style sheet?><!--before--><r xmlns='urn:r' xmlns:p='urn:p' long='" + hangul + "' empty=''>\n" +
         repeat(300,
                [](int n) {
                  return " <p:i p:n='" + std::to_string(n) + "'><a>" + noise(n, n % 90) +
                         "</a>x<b xmlns=''/>" + (n % 9 == 0 ? "<!--c--><a>again &lt;</a>" : "") + "</p:i>\n";
                }) +
         "<t>" + hangul + "<![CDATA[<" + noise(1, 5000) + "]]></t><!--" + noise(2, 3000) + "--></r><?after?>";
}

TEST_CASE("every node comes out once with its label and value, in fragments within the limit") {
  const Scratch scratch;
  const std::string path = scratch.write("varied.xml", varied_document());
  const Nodes expected = Labeller::of(path);
  std::mt19937 random(5);
  const auto random_plan = [&](const TagStructure& /*structure*/, std::span<Placement> placements) {
    for (Placement& each : placements) each = {static_cast<Kind>(random() % 4 * 80), random() % 3 == 0};
  };
  for (const std::size_t limit : {64, 700, 20 << 10}) {
    for (const std::size_t frame_size : {1, 300, 16 << 10}) {
      for (int plan = 0; plan < 6; ++plan) {
        CAPTURE(limit);
        CAPTURE(frame_size);
        CAPTURE(plan);
        PackOptions options{
            .workload = {{1, "//*[@*>5]/*"}}, .max_fragment = limit, .frame_size = frame_size};
        options.strategy = static_cast<Strategy>(plan % 4);
        if (plan == 4) options.cost_model = CostModel::paper;
        if (plan == 5) options.custom_plan = random_plan;
        const DecodedPack packed = DecodedPack::of_files({path}, options);
        CHECK(nodes_in(packed) == expected);
        check_fragments(packed, limit);
      }
    }
  }
}

TEST_CASE("the frames of a kind cover all labels from its first on, and each starts a fragment") {
  const DecodedPack packed = DecodedPack::of_text(varied_document(), {.frame_size = 200});
  Decompressor decompressor;
  for (std::size_t kind = 0; kind < packed.kinds.size(); ++kind) {
    const KindInfo& info = packed.manifest.kinds[kind];
    const Pack::Range frames = packed.pack.frames_of(Family::data, static_cast<Kind>(kind));
    Label expected = packed.kinds[kind].at(0).label;
    CHECK(info.first <= expected);
    std::uint64_t bytes = 0;
    for (std::size_t number = frames.begin; number < frames.end; ++number) {
      const Frame frame = packed.pack.frame(number);
      const std::pmr::string body = decompressor.decompress(frame.body);
      FragmentReader reader(body);
      REQUIRE(reader.next());
      CHECK(reader.record().starts_fragment);
      CHECK(reader.record().label == expected.view());
      Label begin;
      frame.read_range(begin, expected);
      CHECK(reader.record().label == begin.view());
      CHECK(body.size() <= packed.pack.head().max_body);
      bytes += packed.pack.message(number).size();
    }
    CHECK(expected.view() == LabelView::end_of_all());
    CHECK(bytes == info.wire_bytes);
  }
}

TEST_CASE("a frame size of 1 gives each record a frame") {
  const DecodedPack packed = DecodedPack::of_text("<a><b/><b/><b>x</b></a>", {.frame_size = 1});
  for (std::size_t kind = 0; kind < packed.kinds.size(); ++kind) {
    CHECK(packed.manifest.kinds[kind].frames == packed.kinds[kind].size());
  }
}

TEST_CASE("kind 0 holds the document's name and nothing else") {
  const DecodedPack packed = DecodedPack::of_text("<!--c--><a/>");
  REQUIRE(packed.kinds[0].size() == 1);
  CHECK(packed.kinds[0][0].value == "document.xml");
  CHECK(packed.kinds[0][0].label.view()[0] == child_position(1));
  CHECK_FALSE(packed.pack.head().is_collection);
}

TEST_CASE("a path's statistics count its nodes, its values and its heaviest subtree") {
  const DecodedPack packed = DecodedPack::of_text("<r><item id='7'>abc</item><item>de</item></r>");
  CHECK(packed.info("/r/item").nodes == 2);
  CHECK(packed.info("/r/item/text()").value_bytes == 5);
  CHECK(packed.info("/r/item").largest == 3 * PathInfo::kNodeWeight + std::string("itemid7abc").size());
}

TEST_CASE("digests follow the labels, values and names of a path, and nothing else") {
  const auto digest = [](const std::string& xml, const PackOptions& options = {}) {
    return DecodedPack::of_text(xml, options).info("/r/a/text()").digest;
  };
  const std::string text = noise(1, 9000);
  const std::uint64_t plain = digest("<r><a>" + text + "</a><b>1</b></r>");
  CHECK(plain ==
        digest("<r><a>" + text + "</a><b>2</b></r>", {.max_fragment = 64, .strategy = Strategy::dtd}));
  CHECK(plain == digest("<r><a>" + text.substr(0, 99) + "<![CDATA[" + text.substr(99) + "]]></a></r>"));
  CHECK(plain != digest("<r><a>" + text + "!</a></r>"));
  CHECK(plain != digest("<r><b/><a>" + text + "</a></r>"));
  CHECK(plain != digest("<r xmlns='urn:x'><a>" + text + "</a></r>"));
}

TEST_CASE("a lone document's name changes the version but no digest") {
  const Scratch scratch;
  const DecodedPack one = DecodedPack::of_files({scratch.write("one.xml", "<r/>")});
  const DecodedPack two = DecodedPack::of_files({scratch.write("two.xml", "<r/>")});
  CHECK(one.info("/").digest == two.info("/").digest);
  CHECK(one.pack.head().version != two.pack.head().version);
}

TEST_CASE("the same input gives the same bytes, and other frames another version") {
  const std::string xml = varied_document();
  const DecodedPack packed = DecodedPack::of_text(xml);
  CHECK(packed.bytes == DecodedPack::of_text(xml).bytes);
  for (const PackOptions& options :
       {PackOptions{.max_fragment = 19 << 10}, {.frame_size = 999}, {.strategy = Strategy::size}}) {
    CHECK(packed.pack.head().version != DecodedPack::of_text(xml, options).pack.head().version);
  }
}

TEST_CASE("prose of many blocks gets a dictionary, which the small kinds do without") {
  std::minstd_rand random(3);
  const auto word = [&](int /*number*/) { return noise(static_cast<int>(random() % 2000), 9) + ' '; };
  const std::string xml =
      "<r>" +
      repeat(
          3000,
          [&](int n) { return "<i><n>" + std::to_string(n) + "</n><p>" + repeat(50, word) + "</p></i>"; }) +
      "</r>";
  const Scratch scratch;
  const std::string path = scratch.write("prose.xml", xml);
  const DecodedPack packed = DecodedPack::of_files({path});
  CHECK(packed.manifest.kinds[packed.info("/r/i/p").kind].uses_dictionary);
  CHECK_FALSE(packed.manifest.kinds[packed.info("/r/i/n").kind].uses_dictionary);
  CHECK(nodes_in(packed) == Labeller::of(path));
  CHECK(packed.bytes == DecodedPack::of_files({path}).bytes);
}

TEST_CASE("a dictionary is trained on blocks that start inside a value") {
  std::minstd_rand random(5);
  const std::string words =
      repeat(100'000, [&](std::size_t) { return noise(static_cast<int>(random() % 2000), 9) + ' '; });
  const Scratch scratch;
  const std::string path = scratch.write("long.xml", "<r><i a='" + words + "' b='1'>" + words + "</i></r>");
  const DecodedPack packed = DecodedPack::of_files({path});
  CHECK(packed.manifest.kinds[packed.info("/r/i/@a").kind].uses_dictionary);
  CHECK(packed.manifest.kinds[packed.info("/r/i/text()").kind].uses_dictionary);
  CHECK(nodes_in(packed) == Labeller::of(path));
}

TEST_CASE("the deepest document is planned and cut") {
  const Scratch scratch;
  const auto tags = [](const char* tag) { return repeated(tag, readable_depth()); };
  const std::string path = scratch.write("deep.xml", tags("<a>") + noise(1, 3000) + tags("</a>"));
  CHECK(nodes_in(DecodedPack::of_files({path})) == Labeller::of(path));
}

TEST_CASE("packing reports progress, and stops in either pass when it is cancelled") {
  for (const auto stage : {PackProgress::Stage::reading, PackProgress::Stage::cutting}) {
    std::atomic<bool> cancel = false;
    PackOptions options{.cancel = &cancel};
    options.progress = [&](const PackProgress& progress) { cancel = cancel || progress.stage == stage; };
    const std::string xml = "<r>" + repeat(100'000, [](int /*number*/) { return "<i/>"; }) + "</r>";
    CHECK_THROWS_AS(DecodedPack::of_text(xml, options), Cancelled);
  }
}

}  // namespace
}  // namespace fragcast
