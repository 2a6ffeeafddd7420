#include <doctest/doctest.h>

#include "common/error.h"
#include "fragmenter/index/label_list.h"
#include "fragmenter/packer.h"
#include "tests/support/indexed.h"
#include "tests/support/scratch.h"

namespace fragcast {
namespace {

using doctest::Contains;

constexpr std::size_t kSmallCap = std::size_t{256} << 10;

/// As text. All methods must agree.
std::string text_of(const Pack& pack, const std::string& query, Client client = {}) {
  client.format = Format::text;
  std::string output = look_up(pack, query, Method::automatic, client).output;
  for (const Method method : kIndexMethods) {
    INFO("method ", static_cast<int>(method), ", query ", query);
    CHECK((look_up(pack, query, method, client).output == output));
  }
  return output;
}

std::uint64_t labels_read(const Pack& pack, const std::string& query, Method method) {
  return look_up(pack, query, method).stats.labels_read;
}

std::string shop(std::size_t items) {
  const auto item = [](std::size_t n) {
    const std::string number = std::to_string(n);
    return "<item id='" + number + "'><name>n" + number + "</name><price>" + std::to_string(n % 10) +
           "</price><note>" + std::string(40, static_cast<char>('a' + n % 26)) + "</note></item>";
  };
  return "<shop><items>" + repeat(items, item) + "</items><staff><name>Ann</name></staff></shop>";
}

/// The pack of `<a/>` with these sections for an index.
Pack with_sections(const std::function<std::string(Version)>& list_map) {
  const Scratch scratch;
  return Pack(write_pack([&](PackWriter& writer) {
    const Manifest manifest = pack_documents({scratch.write("a.xml", "<a/>")}, {}, writer);
    writer.begin_section(indexes::kListsSection);
    writer.begin_section(indexes::kListMapSection);
    writer.append(list_map(manifest.head.version));
  }));
}

TEST_CASE("a list is laid out as the manual says") {
  const auto add = [](indexes::ListWriter& list, std::initializer_list<std::uint32_t> numbers) {
    Label label;
    for (const std::uint32_t number : numbers) label.push(child_position(number));
    list.add(label, 3);
  };
  indexes::ListWriter list;
  add(list, {1, 1, 1, 2});
  add(list, {1, 1, 1, 5});
  add(list, {1, 1, 21, 1});
  CHECK(list.bytes() == "\x80\x03\x02\x02\x02\x04\x13\x20\x14\x02");
}

TEST_CASE("the twig join reads only the leaves' tables, each once") {
  const Pack pack = index_text(shop(100));
  CHECK(labels_read(pack, "/shop/items/item[price]/name", Method::twig) == 200);
  CHECK(labels_read(pack, "/shop/items/item[price>3]", Method::twig) == 100);
  CHECK(labels_read(pack, "//*[name][name!='x']/name", Method::twig) == 101);
  CHECK(labels_read(pack, "//staff[price]/name", Method::twig) == 0);
  CHECK(labels_read(pack, "/shop/items/item[price]/name", Method::tag) == 303);
}

TEST_CASE("a branch under recursion matches at the right level") {
  const Pack pack = index_text("<a><a><b/><c>1</c></a><c>2</c><a><a><b/></a><c>3</c></a></a>");
  CHECK(text_of(pack, "//a[b]/c") == "1\n");
  CHECK(text_of(pack, "//a[.//b]/c") == "1\n2\n3\n");
  CHECK(text_of(pack, "//a[a/b]/c") == "2\n3\n");
  CHECK(text_of(pack, "//a[not(b)][c>2]//c") == "3\n");
}

TEST_CASE("pairs that overlap are no match") {
  const Pack pack = index_text("<a><a>1<a>2<a>3</a></a></a></a>");
  CHECK(text_of(pack, "//a/a//a/a") == "3\n");
  CHECK(text_of(pack, "count(//a/a[.//a/a])") == "1\n");
}

TEST_CASE("tuples pair the leaves that share the matrix's depth") {
  const Pack pack = index_text("<a><b><c/><c/><d/></b><b><d/></b><b><c/><d/></b></a>");
  const IndexedAnswer answer = look_up_tuples(pack, "/a/b[c]/d");
  CHECK(answer.output == "1.1.1 1.1.3\n1.1.2 1.1.3\n1.3.1 1.3.2\n");
  CHECK(answer.stats.labels_read == 6);
  CHECK(look_up(pack, "/a/b[c]/d", Method::twig).explanation.c_str() == Contains("/a/b/c with /a/b/d: 2"));
  CHECK(look_up_tuples(pack, "/a[b/c]/b/d").stats.session.results == 9);
  CHECK_THROWS_WITH(look_up_tuples(pack, "/a/b[c or d]"), Contains("--tuples needs"));
}

TEST_CASE("tuples test the values of leaves and of inner nodes") {
  const Pack pack = index_text("<a><b x='1'><c>5</c></b><b x='2'><c>6</c><c>7</c></b></a>");
  CHECK(look_up_tuples(pack, "//b[@x=2]/c[.>6]").output == "1.2.0.1 1.2.2\n");
  CHECK(look_up_tuples(pack, "//b[.=5]/c").output == "1.1 1.1.1\n");
}

TEST_CASE("a path is split greedily, as far as the levels go") {
  const std::string query = "/shop/items/item/name";
  const auto plan = [&](std::uint64_t levels, Method method) {
    return look_up(index_text(shop(10), {}, {levels}), query, method).explanation;
  };
  CHECK(plan(2, Method::multilevel).c_str() == Contains("join /shop/items from list shop/items: 1 label,"));
  CHECK(plan(2, Method::multilevel).c_str() == Contains("join /item/name from list item/name: 10 labels"));
  CHECK(plan(3, Method::multilevel).c_str() == Contains("join /name from list items/item/name: 10 labels"));
  CHECK(plan(3, Method::tag).c_str() == Contains("join /name from list name: 11 labels"));
  CHECK(plan(1, Method::multilevel).c_str() == Contains("join /name from list name: 11 labels"));
}

TEST_CASE("adapting drops rare paths, and adds as many longer frequent ones") {
  const PackOptions options{.workload = {{9, "/shop/items/item/name"}, {1, "//staff/name"}}};
  const auto plan = [&](const std::string& xml, double support, const std::string& query) {
    return look_up(index_text(xml, options, {2, support}), query, Method::multilevel);
  };
  const std::string xml = shop(10);
  CHECK(plan(xml, 0.2, "/shop/items/item/name").explanation.c_str() ==
        Contains("list shop/items/item/name:"));
  CHECK(plan(xml, 0.2, "//staff/name").explanation.c_str() == Contains("list name:"));
  CHECK(plan(xml, 0.1, "//staff/name").explanation.c_str() == Contains("list staff/name:"));
  CHECK(plan(xml, 1, "/").stats.index_bytes < plan(xml, 0, "/").stats.index_bytes);
  const std::string nothing_rare = "<shop><items><item><name/></item></items></shop>";
  CHECK(plan(nothing_rare, 0.2, "/shop/items/item/name").explanation.c_str() == Contains("list item/name:"));
}

TEST_CASE("only the frames that cover the results are decoded") {
  const Pack pack = index_text(shop(20'000), cut_at({"/shop/items/item/@id"}));
  const IndexedAnswer answer = look_up(pack, "//item[@id='12345']/name", Method::twig);
  CHECK(answer.output == "<name>n12345</name>\n");
  const Pack::Range ids = pack.frames_of(Family::data, 2);
  CHECK(answer.stats.session.data_frames == ids.end - ids.begin + 1);
  CHECK(look_up(pack, "count(//item[name])", Method::twig).stats.session.data_frames == 0);
}

TEST_CASE("auto looks a value up in the directory, and takes the index for a path") {
  const Pack pack = index_text(shop(20'000), cut_at({"/shop/items/item/@id"}));
  const std::string query = "//item[@id='12345']/name";
  const IndexedAnswer answer = look_up(pack, query, Method::automatic);
  CHECK(answer.output == "<name>n12345</name>\n");
  CHECK(answer.stats.method == Method::engine);
  CHECK(2 * answer.stats.session.data_frames < look_up(pack, query, Method::twig).stats.session.data_frames);
  CHECK(look_up(pack, "count(//item[name])", Method::automatic).stats.method != Method::engine);
}

TEST_CASE("hundreds of lists that take turns merge in document order") {
  const auto record = [](std::size_t n) {
    return "<e>" +
           repeat(200,
                  [n](std::size_t k) {
                    const std::string name = "k" + std::to_string((k * 7 + n * 31) % 211);
                    return "<" + name + ">" + std::to_string(n * 200 + k) + "</" + name + ">";
                  }) +
           "</e>";
  };
  const Pack pack = index_text("<r>" + repeat(4, record) + "</r>");
  CHECK(text_of(pack, "/r/e/*") == repeat(800, [](std::size_t n) { return std::to_string(n) + '\n'; }));
}

TEST_CASE("the prefix in an xsi:type stays bound") {
  const Pack pack = index_text(
      "<m xmlns:t='urn:t' xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'><x xmlns:t='urn:x'/>"
      "<e xsi:type='t:A'/><s xmlns:t='urn:s'><e xsi:type='t:B'><e xsi:type='t:C'/></e></s><e "
      "xsi:type='t:D'/></m>");
  for (const Method method : kIndexMethods) {
    const std::string output = look_up(pack, "//e", method).output;
    CHECK(output.c_str() == Contains(R"(xmlns:t="urn:s")"));
    CHECK(output.find("urn:x") == std::string::npos);
    CHECK(output.rfind("urn:t") > output.rfind("urn:s"));
  }
}

TEST_CASE("answers far larger than the cap stream through it") {
  const Pack pack = index_text(shop(30'000));
  const Client small{.cap = kSmallCap};
  for (const char* query : {"/", "//item[price>1]", "//item[not(price=3)]/note"}) {
    CHECK((text_of(pack, query, small) == ask(pack, {query}, {.format = Format::text}).output));
  }
}

TEST_CASE("results that wait for a distant predicate count against the twig join's cap only") {
  const Pack pack = index_text(shop(40'000));
  const std::string query = "count(/shop[staff]/items/item[price=1 or price=3 or price=5]/name)";
  const Client small{.cap = kSmallCap};
  CHECK_THROWS_WITH(look_up(pack, query, Method::twig, small), Contains("try --memory"));
  CHECK(look_up(pack, query, Method::multilevel, small).output == "12000\n");
  CHECK(look_up(pack, query, Method::automatic, small).output == "12000\n");
  CHECK(look_up(pack, query, Method::twig, {.cap = std::size_t{8} << 20}).output == "12000\n");
}

TEST_CASE("more interleaved kinds than fit are decoded again") {
  std::vector<std::string> paths(12, "/r/e/k");
  for (std::size_t n = 0; n < paths.size(); ++n) paths[n] += std::to_string(n);
  const std::string entry = repeat(paths.size(), [](std::size_t n) {
    const std::string name = 'k' + std::to_string(n);
    return '<' + name + '>' + std::string(300, 'x') + "</" + name + '>';
  });
  const Pack pack = index_text(
      "<r>" + repeat(60, [&](std::size_t) { return "<e>" + entry + "</e>"; }) + "</r>", cut_at(paths));
  const IndexedAnswer tight = look_up(pack, "/r//*", Method::twig, {.cap = kSmallCap});
  const IndexedAnswer roomy = look_up(pack, "/r//*", Method::twig);
  CHECK((tight.output == ask(pack, {"/r//*"}).output));
  CHECK(tight.stats.session.data_frames > roomy.stats.session.data_frames);
}

TEST_CASE("lists that outgrow the builder's memory come together again") {
  const Pack pack =
      index_text("<r>" + repeat(400'000, [](std::size_t) { return "<a><b/></a><c><b/></c>"; }) + "</r>");
  CHECK(pack.section(indexes::kListsSection)->size() > std::size_t{4} << 20);
  CHECK(look_up(pack, "count(/r/c[b])", Method::twig).output == "400000\n");
  CHECK(look_up(pack, "count(//c/b)", Method::tag).output == "400000\n");
}

TEST_CASE("each document of a collection is queried by itself, with synonyms") {
  const Scratch scratch;
  scratch.write("in/a.xml", "<book><author>Ann</author><year>1</year></book>");
  scratch.write("in/b.xml", "<book><writer>Bo</writer></book>");
  scratch.write("in/c.xml", "<book><year>3</year></book>");
  const Pack pack =
      index_files({scratch.path("in")}, {.synonyms_file = scratch.write("s", "author writer\n")});
  CHECK(text_of(pack, "/book/author") == "Ann\nBo\n");
  CHECK(text_of(pack, "/book[year]/writer") == "Ann\n");
  CHECK(text_of(pack, "sum(//year)") == "1\n0\n3\n");
  CHECK(text_of(pack, "boolean(//author)", {.documents = "[bc]*"}) == "true\nfalse\n");
  CHECK(look_up(pack, "//writer", Method::tag, {.format = Format::jsonl, .documents = "b.xml"}).output ==
        R"({"document":"b.xml","label":"1.1","type":"element","value":"Bo"})"
        "\n");
}

TEST_CASE("what is beyond a method is refused by it, and answered by auto") {
  const Pack pack = index_text("<a><b>1</b><b>2</b></a>");
  for (const char* query : {"/a/b[2]", "//b/..", "//b[.=/a/b]", "//b[contains(.,2)]", "//a|//b", "1+1",
                            "//a[b|c]", "//a[/a]", "//a[b[1]]", "//a[b=c]"}) {
    INFO(query);
    for (const Method method : kIndexMethods) {
      CHECK_THROWS_WITH(look_up(pack, query, method), Contains("the indexes take only"));
    }
    CHECK(look_up(pack, query, Method::automatic).output == ask(pack, {query}).output);
  }
  const std::string many_steps = repeat(64, [](std::size_t) { return "/a"; });
  CHECK_THROWS_WITH(look_up(pack, many_steps, Method::twig), Contains("63 steps"));
  CHECK_THROWS_WITH(look_up(pack, "//b", Method::twig, {.syntax = {.fields = {{"n", "."}}}}),
                    Contains("without --field"));
  CHECK(look_up(pack, "//bb", Method::twig).hints.c_str() == Contains("the nearest name is 'b'"));
}

TEST_CASE("a pack without an index is the engine's") {
  const Pack pack = pack_text("<a>1</a>");
  CHECK(look_up(pack, "/a", Method::automatic).output == "<a>1</a>\n");
  CHECK_THROWS_WITH(look_up(pack, "/a", Method::tag), Contains("fragcast pack --index"));
}

TEST_CASE("an index of a newer format is named as such") {
  const Pack pack = with_sections([](Version) { return "\x02"; });
  CHECK_THROWS_WITH(look_up(pack, "/a", Method::twig), Contains("the index has format 2"));
  CHECK(look_up(pack, "/a", Method::engine).output == "<a/>\n");
}

TEST_CASE("an index of another version is refused") {
  const Pack pack = with_sections([](Version) { return indexes::ListMap().encode(Version{1}); });
  CHECK_THROWS_WITH(look_up(pack, "/a", Method::twig), Contains("another version"));
}

TEST_CASE("a map that names a missing list is refused") {
  const Pack pack = with_sections([](Version version) {
    return indexes::ListMap{{}, {{0, 5}}, {0, 1}}.encode(version);
  });
  CHECK_THROWS_WITH(look_up(pack, "/a", Method::twig), Contains("a list is missing"));
}

TEST_CASE("a list that starts without a path is refused") {
  const TagStructure structure;
  indexes::ListCursor cursor("\x11", structure, std::pmr::get_default_resource());
  CHECK_THROWS_AS(cursor.next(), Error);
}

TEST_CASE("a list whose labels stand still or fall is refused") {
  using namespace std::string_literals;
  const TagStructure structure;
  for (const std::string& rise : {"\x00"s, "\xff\xff\xff\xff\x0f"s}) {
    const std::string list = "\x80\x00\x04\x10"s + rise;
    indexes::ListCursor cursor(list, structure, std::pmr::get_default_resource());
    REQUIRE(cursor.next());
    CHECK_THROWS_WITH(cursor.next(), Contains("do not rise"));
  }
}

}  // namespace
}  // namespace fragcast
