#include <doctest/doctest.h>
#include <fcntl.h>
#include <sys/stat.h>

#include <array>

#include "client/views/folder.h"
#include "common/error.h"
#include "tests/support/device.h"

namespace fragcast {
namespace {

bool has(const std::string& text, std::string_view part) { return text.find(part) != std::string::npos; }

template <typename Work>
int exit_code_of(const Work& work) {
  try {
    work();
  } catch (const Error& error) {
    return error.exit_code();
  }
  return 0;
}

std::string shop(std::size_t books, const std::string& owner = "Jo", const std::string& title = "T") {
  const auto author = [](std::size_t n) {
    return std::string("<author><first>") + (n % 2 == 0 ? "Al" : "Bea") + "</first><last>" +
           (n / 2 % 2 == 0 ? "Kay" : "Ng") + "</last></author>";
  };
  const auto book = [&](std::size_t n) {
    return "<book id='" + std::to_string(n) + "'><title>" + title + std::to_string(n * n) +
           "</title><price>" + std::to_string(n % 16 * 10) + "</price>" + author(n) + author(n / 4) +
           "</book>";
  };
  return "<shop><owner>" + owner + "</owner>" + repeat(books, book) + "</shop>";
}

PackOptions by_field() { return cut_at({"/shop/book/title", "/shop/book/price", "/shop/book/author"}); }

struct Shop : Device {
  Pack pack = pack_text(shop(64), by_field());

  /// The answer must be the same as without views.
  std::string use_for(const std::string& query, const Pack& on_air) {
    const Answer answer = ask(on_air, query);
    CHECK(answer.output == fragcast::ask(on_air, {query}, client).output);
    return use_of(answer);
  }
  std::string use_given(const std::string& view, const std::string& query) {
    INFO(query, " given ", view);
    save(pack, view);
    return use_for(query, pack);
  }
  [[nodiscard]] std::vector<std::string> names() const { return views::Folder(folder.folder()).names(); }
};

TEST_CASE_FIXTURE(Shop, "a view covers what lies within it, under conditions that imply its own") {
  for (const auto& [view, query] : std::initializer_list<std::pair<const char*, const char*>>{
           {"/shop/book", "/shop/book[2]/author[last()]"},
           {"/shop/book", "//author[../price>40]"},
           {"//book[price>40]", "/shop/book[price>100]/title"},
           {"/shop/book[price>=40]", "count(/shop/book[70=price])"},
           {"/shop/book[price!=0]", "/shop/book[price='10' or price>90][1]"},
           {"/shop/book[not(price>100)]", "/shop/book[not(price>40)]"},
           {"/shop/book[author/first='Al']", "/shop/book/author[first='Al' and last='Ng']"},
           {"/shop/book[price>40]/title", "/shop/book[price>40]/title/text()"},
           {"/shop/book[3]", "/shop/book[3]/author"},
           {"(//author)[last()]/..", "(//author)[last()]/../title"},
           {"//book[price<30]/@id", "sum(//book[price<30]/@id)"},
           {"//title | //price", "//price[.>90]"},
           {"/", "//first/following::price[1]"}}) {
    CHECK(use_given(view, query) == "MV");
    CHECK(ask(pack, query).stats.data_frames == 0);
    CHECK(ask_offline(query).output == ask(pack, query).output);
  }
}

TEST_CASE_FIXTURE(Shop, "a view does not cover what only looks alike") {
  for (const auto& [view, query] : std::initializer_list<std::pair<const char*, const char*>>{
           {"/shop/book[author[first='Al' and last='Kay']]",
            "/shop/book[author/first='Al' and author/last='Kay']"},
           {"/shop/book[not(author/first='Bea')]", "/shop/book[author/first='Al']"},
           {"/shop/book[price>40]", "/shop/book[price>=40]"},
           {"/shop/book[price='40']", "/shop/book[price=40]"},
           {"/shop/book[price>40]", "/shop/book[not(price<=40)]"},
           {"/shop/book[price>40]", "/shop/book[6][price>40]"},
           {"/shop/book[price>40][1]", "/shop/book[price>100][1]"},
           {"/shop/book[price>40]", "/shop/book[price>40]/following-sibling::book"},
           {"/shop/book[price>40]", "/shop/book[price>40][../owner='Jo']"},
           {"/shop/book[price>40]/title", "/shop/book[price>100]/title"},
           {"/shop/book/author", "count(/shop/book)"}}) {
    CHECK(use_given(view, query) != "MV");
    CHECK(exit_code_of([this, text = query] { ask_offline(text); }) == 4);
  }
}

TEST_CASE_FIXTURE(Shop, "rows come from a view if their fields stay within it") {
  save(pack, "/shop/book[price>40]");
  client.format = Format::jsonl;
  const auto use_with = [&](const char* field) {
    client.syntax.fields = {{"id", "@id"}, {"other", field}};
    return use_for("/shop/book[price>100]", pack);
  };
  CHECK(use_with("upper-case(title)") == "MV");
  CHECK(use_with("string-join(author/last, ', ')") == "MV");
  CHECK(use_with("../owner") != "MV");
  CHECK(use_with("/shop/book[1]/title") != "MV");
  CHECK(exit_code_of([&] { save(pack, "/shop/book"); }) == 2);
}

TEST_CASE_FIXTURE(Shop, "a view may be defined with *:name and the functions beyond XPath 1.0") {
  CHECK(use_given("//*:book[matches(title, '1$')]", "//*:book[matches(title, '1$')]/price") == "MV");
  CHECK(use_given("//book[matches(title, '1$')]", "//book[matches(title, '4$')]") != "MV");
  CHECK(use_given("/shop/book[price>40]", "max(/shop/book[price>40]/price)") == "MV");
}

TEST_CASE_FIXTURE(Shop, "a view keeps the prefix of an xsi:type bound, and merges it without doubling it") {
  pack = pack_text(
      "<r xmlns:u='urn:u' xmlns:t='urn:t' xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'>"
      "<g xmlns:v='urn:v'><e xsi:type='t:Jam'/></g><g xmlns:v='urn:w'><f/></g></r>");
  CHECK(use_given("//e", "//e") == "MV");
  CHECK(has(ask_offline("//e").output, "xmlns:t=\"urn:t\""));
  CHECK(use_given("//e", "/r") == "UD+MV");
}

TEST_CASE_FIXTURE(Shop, "the declarations above a view's results are printed once") {
  pack = pack_text("<r><a><a xmlns:p='urn:p' xmlns:q='urn:q'><a>1</a></a></a><b/></r>");
  CHECK(use_given("//a/a", "/r") == "UD+MV");
}

TEST_CASE_FIXTURE(Shop, "a partial view is explained as two queries, and the remainder can be run") {
  client.syntax.xql = true;
  const auto remainder = [&](const std::string& view, const std::string& query) {
    CHECK(use_given(view, query) == "UD+MV");
    const std::string text = ask(pack, query).explanation;
    CHECK(has(text, "[saved()]"));
    const std::size_t start = text.find("on the broadcast: ") + std::string_view("on the broadcast: ").size();
    std::string rest = text.substr(start, text.find('\n', start) - start);
    CHECK(fragcast::ask(pack, {rest}, client).output.size() < ask(pack, query).output.size());
    return rest;
  };
  CHECK(remainder("/shop/book/author", "/shop/book") == "/shop/book ^ author");
  CHECK(remainder("/shop/book/author[first=0 or last]", "/shop/book[author/last]") ==
        "/shop/book[author/last] ^ author[first = 0 or last]");
  CHECK(remainder("/shop/book/author[first='Al']", "/shop/book[author/first='Al' $and$ author/last='Kay']") ==
        R"(/shop/book[author/first = "Al" and author/last = "Kay"] ^ author[first = "Al"])");
  CHECK(remainder("/shop/book[price>100]", "/shop/book[price>40]") ==
        "/shop/book[price > 40][not(price > 100)]");
  CHECK(remainder("/shop/book[author/first='Al' and author/last='Kay']", "/shop/book/author[first='Al']") ==
        R"(/shop/book[not(author/first = "Al" and author/last = "Kay")]/author[first = "Al"])");
  CHECK(remainder("//first", "/shop/book") == "/shop/book ^ //first");
  CHECK(use_given("/shop/book/title", "/shop/book/author") == "UD");
  CHECK(use_given("/shop/book[price>100]", "/shop/book[price<40]") == "UD");
}

TEST_CASE_FIXTURE(Shop, "the kinds that a view covers are not received") {
  for (const auto& [view, query] :
       {std::pair{"//author", "/shop/book"}, {"/shop/book[price>40]/title", "/shop/book[price>100]/title"}}) {
    CHECK(use_given(view, query) == "UD+MV");
    CHECK(ask(pack, query).stats.data_frames + 1 == fragcast::ask(pack, {query}).stats.data_frames);
  }
}

TEST_CASE_FIXTURE(Shop, "the cheapest view is chosen") {
  save(pack, "/shop", "all");
  save(pack, "//author", "authors");
  CHECK(has(ask(pack, "//first").explanation, "view 'authors'"));
  CHECK(has(ask(pack, "//book").explanation, "view 'all'"));
}

TEST_CASE_FIXTURE(Shop, "a view outlives a version that changes nothing it read, whatever the new plan") {
  save(pack, "/shop/book[price>40]/title", "titles");
  save(pack, "//author", "authors");
  const Pack next = pack_text(shop(64, "<b>Mo</b>"));
  CHECK(use_for("/shop/book[price>40]/title", next) == "MV");
  CHECK(use_for("/shop", next) == "UD+MV");
  CHECK(told.empty());

  const Pack retitled = pack_text(shop(64, "Jo", "U"));
  CHECK(use_for("/shop/book[price>40]/title", retitled) == "UD");
  CHECK(has(told, "'titles' is passed over"));
  CHECK(has(told, "outdated"));
  CHECK(use_for("//first", pack_text(shop(64, "<first>Mo</first>"))) == "UD+MV");
  ask_offline("//first");
  CHECK(has(told, to_string(pack.head().version)));
}

TEST_CASE_FIXTURE(Shop, "damage anywhere in a view is reported, and the answer is right") {
  save(pack, "/shop/book");
  const std::string sound = read_file(folder.path("v.fcview"));
  for (std::size_t at = 0; at < sound.size(); at += at < 16 || at + 16 > sound.size() ? 1 : 41) {
    std::string flipped = sound;
    flipped[at] = static_cast<char>(flipped[at] ^ 0x10);
    for (const std::string& damaged : {flipped, sound.substr(0, at)}) {
      folder.write("v.fcview", damaged);
      INFO("at ", at);
      CHECK(use_for("//title", pack) == "UD");
      CHECK(has(told, "'v' is passed over"));
    }
  }
  CHECK(exit_code_of([&] { ask_offline("//title"); }) == 4);
}

TEST_CASE_FIXTURE(Shop, "at the size limit the view that was used longest ago goes") {
  for (const char* name : {"a", "b"}) {
    save(pack, name[0] == 'a' ? "//title" : "//price", name);
    const std::array<timespec, 2> long_ago{{{name[0], 0}, {name[0], 0}}};
    utimensat(AT_FDCWD, views::Folder(folder.folder()).path_of(name).c_str(), long_ago.data(), 0);
  }
  limit = 5 * read_file(folder.path("a.fcview")).size() / 2;
  ask(pack, "//title");
  save(pack, "//@id", "c");
  CHECK(names() == std::vector<std::string>{"a", "c"});
  CHECK(has(told, "'b' is dropped"));

  limit = 1000;
  CHECK(exit_code_of([&] { save(pack, "/shop", "a"); }) == 1);
  CHECK(names().size() == 2);
  CHECK(use_for("//title", pack) == "MV");
}

TEST_CASE_FIXTURE(Shop, "only nodes can be saved, under a name that stays in the folder") {
  client.syntax.xql = true;
  for (const char* query : {"count(//book)", "//book^title", "/shop/namespace::*"})
    CHECK(exit_code_of([&] { save(pack, query); }) == 2);
  CHECK(exit_code_of([&] { save(pack, "//book", "../v"); }) == 2);
  CHECK(names().empty());
}

TEST_CASE_FIXTURE(Shop, "a view far larger than the cap is written, read and merged within it") {
  pack = pack_text(shop(20'000), by_field());
  client.cap = std::size_t{256} << 10;
  CHECK(save(pack, "/shop[owner='Jo']").stats.peak_memory <= client.cap);
  CHECK(read_file(folder.path("v.fcview")).size() > 3 * client.cap);
  CHECK(use_for("/shop[owner='Jo'][book/@id=19999]/book/title", pack) == "MV");
  CHECK(use_for("/shop", pack) == "UD+MV");
}

TEST_CASE_FIXTURE(Shop, "more paths than the cap can tell apart") {
  const std::string many = repeat(3000, [](std::size_t n) { return "<n" + std::to_string(n) + " a='1'/>"; });
  pack = pack_text(shop(8, many));
  client.cap = std::size_t{256} << 10;
  CHECK(use_given("/shop/owner/*", "//n7/@a") == "MV");
  CHECK(use_for("/shop", pack) == "UD+MV");
  client.cap = std::size_t{4} << 20;
  CHECK(use_for("//n7/@a", pack_text(shop(9, many))) == "MV");
}

TEST_CASE_FIXTURE(Shop, "a view of a collection knows its documents, their synonyms and its glob") {
  const Scratch input;
  input.write("in/a.xml", "<book><author>Al</author></book>");
  input.write("in/b.xml", "<book><title>T</title></book>");
  input.write("in/c.xml", "<book><writer>Bea</writer></book>");
  pack = pack_files({input.path("in")}, {.synonyms_file = input.write("synonyms", "author writer\n")});
  client.format = Format::jsonl;
  CHECK(use_given("/book/author", "count(/book/author)") == "MV");
  CHECK(use_for("//writer", pack) == "MV");
  client.documents = "[bc]*";
  CHECK(use_for("/book/author", pack) == "MV");
  CHECK(use_for("/book", pack) == "UD+MV");

  CHECK(use_given("/book/author", "/book/author/text()") == "MV");
  client.documents.clear();
  CHECK(use_for("/book/author", pack) == "UD");

  save(pack, "/book/author");
  input.write("in/d.xml", "<other/>");
  CHECK(use_for("count(/book/author)",
                pack_files({input.path("in")}, {.synonyms_file = input.path("synonyms")})) == "UD");
}

}  // namespace
}  // namespace fragcast
