#include <doctest/doctest.h>

#include "common/error.h"
#include "tests/support/broadcast.h"

namespace fragcast {
namespace {

std::string printed(const std::string& query, bool takes_xql = true) {
  try {
    return xpath::to_string(xpath::parse(query, {.variables = {{"v", "1"}}, .xql = takes_xql}).root);
  } catch (const Error& error) {
    const std::string message = error.what();
    return message.substr(0, message.find('\n'));
  }
}

Client xql_client() { return {.syntax = {.xql = true}}; }

TEST_CASE("XQL's words are XPath's operators") {
  CHECK(printed("a[b $eq$ 1 $and$ c$ne$$v $or$ d $lt$ 2]") == R"(a[b = 1 and c != "1" or d < 2])");
  CHECK(printed("a $le$ 1 $and$ a $gt$ 1 $and$ a $ge$ 1") == "a <= 1 and a > 1 and a >= 1");
  CHECK(printed("a[$not$ b = 1 $and$ $not$ $not$ (c $or$ d)]") == "a[not(b = 1) and not(not(c or d))]");
  CHECK(printed("a $union$ b ^ c[1] ^ @d") == "a | b ^ c[1] | @d");
}

TEST_CASE("XQL's errors name the remedy") {
  CHECK(printed("a[b $and$ c]", false) == "'$and$' is XQL, not XPath 1.0; add --xql");
  CHECK(printed("a^b", false) == "'^' is XQL, not XPath 1.0; add --xql");
  CHECK(printed("a[b $xor$ c]").starts_with("unknown XQL operator"));
  CHECK(printed("count(a^b)").starts_with("'^' can only follow the whole query"));
  CHECK(printed("1^b") == "'^' needs a node-set, but this is a number");
}

TEST_CASE("^ leaves subtrees out of each result") {
  const Broadcast broadcast{"<r><a x='1'><b>1</b>t<b>2<a><b/><c/></a></b></a></r>"};
  const auto answer = [&](const std::string& query) { return broadcast.ask(query, xql_client()).output; };
  CHECK(answer("/r/a^b") == "<a x=\"1\">t</a>\n");
  CHECK(answer("//a^b^@x") == "<a>t</a>\n<a><c/></a>\n");
  CHECK(answer("/r/a[b=1]^b[a]") == "<a x=\"1\"><b>1</b>t</a>\n");
  CHECK(answer("/r/a^.//c^b[1]") == "<a x=\"1\">t<b>2<a><b/></a></b></a>\n");
  CHECK(answer("//b^/r/a/b[2]") == "<b>1</b>\n");
  CHECK(answer("/r/a^.").empty());
}

TEST_CASE("^ by names streams a result larger than the cap, and does not receive what it leaves out") {
  const auto document = [](bool is_whole) {
    const auto item = [&](std::size_t n) {
      const std::string left_out = "<b>" + std::string(n % 100 == 0 ? 50'000 : 1, 'x') + "</b>";
      return "<i><a>" + std::to_string(n) + "</a>" + (is_whole ? left_out : "") + "</i>";
    };
    return "<r>" + repeat(8000, item) + "</r>";
  };
  const Broadcast broadcast{document(true), cut_at({"/r/i/b"})};
  Client client = xql_client();
  client.cap = std::size_t{256} << 10;
  for (const char* query : {"/r^i/b", "/r[i/b='x']^.//b"})
    CHECK((broadcast.ask(query, client).output == document(false) + '\n'));
  CHECK(broadcast.ask("/r^i/b", client).stats.data_frames <
        broadcast.ask("/r", client).stats.data_frames / 2);
}

}  // namespace
}  // namespace fragcast
