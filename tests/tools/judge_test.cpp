#include "tools/lab/judge.h"

#include <doctest/doctest.h>

#include "tests/support/broadcast.h"
#include "tests/support/scratch.h"

namespace fragcast {
namespace {

struct Court {
  explicit Court(std::string_view xml) : path(scratch.write("a.xml", xml)) {}

  [[nodiscard]] Judge judge_of(const std::string& query, double seconds = 30) const {
    return {Reference({path}, {}), xpath::parse(query, syntax), syntax, seconds};
  }
  [[nodiscard]] std::string rows(const std::string& query) const {
    return ask(pack_files({path}), {query}, {.format = Format::jsonl, .syntax = syntax}).output;
  }
  [[nodiscard]] Verdict verdict(const std::string& query) const {
    return judge_of(query).judge(rows(query), 0).verdict;
  }

  Scratch scratch;
  std::string path;
  xpath::ParseOptions syntax{{{"p", "urn:p"}}, {{"v", "2"}}};
};

TEST_CASE("libxml2 confirms answers of every type") {
  const Court court(R"(<!DOCTYPE a [<!ATTLIST b k ID #IMPLIED>]><?go now?><a xmlns:q="urn:p" q:n="0.1"
    xml:lang="en"><b k="x">1<![CDATA[2]]></b><!-- "c" --><q:b>2</q:b><b xmlns="urn:p">&amp;&#10;</b></a>)");
  for (const char* query :
       {"/", "//node()", "//@*", "//p:b[.=$v]", "id('x')", "//b[lang('en')]", "name(//p:b)", "//@p:n * 3",
        "1 div 0", "100000000000 * 100000000000", "boolean(//c)", "//c"}) {
    CAPTURE(query);
    CHECK(court.verdict(query) == Verdict::right);
  }
}

TEST_CASE("a missing, extra, changed or misplaced result is wrong") {
  const Court court("<a><b>1</b><b>2</b><c>3</c></a>");
  const std::string first = court.rows("//b[1]");
  const std::string second = court.rows("//b[2]");
  for (const std::string& rows : {first, court.rows("/a/*"), first + court.rows("//c"), second + first}) {
    CHECK(court.judge_of("//b").judge(rows, 0).verdict == Verdict::wrong);
  }
  CHECK(court.judge_of("//b").judge(first, 0).note.starts_with("result 2 is nothing, but libxml2 has {"));
  CHECK(court.judge_of("sum(//b)").judge(court.rows("3.0001"), 0).verdict == Verdict::wrong);
}

TEST_CASE("the XML of one run must be that of the next") {
  const Court court("<a/>");
  Judge judge = court.judge_of("/a");
  CHECK(judge.judge(court.rows("/a"), 1).verdict == Verdict::right);
  CHECK(judge.judge(court.rows("/a"), 2).verdict == Verdict::wrong);
}

TEST_CASE("where libxml2 departs from XPath, the runs need only agree") {
  const Court court("<a><b>1e3</b><b>7</b></a>");
  Judge judge = court.judge_of("//b[. > 5]");
  CHECK(judge.judge(court.rows("//b[. > 5]"), 0).verdict == Verdict::consistent);
  CHECK(judge.judge("", 0).verdict == Verdict::wrong);
  CHECK(court.verdict("string(1 div 3)") == Verdict::consistent);
  CHECK(court.verdict("/a/namespace::*") == Verdict::consistent);
  CHECK(court.judge_of("//b[. = '7']").judge("", 0).verdict == Verdict::wrong);
}

TEST_CASE("a query that would take libxml2 hours is stopped") {
  const Court court("<a>" + repeat(3000, [](std::size_t) { return "<b/>"; }) + "</a>");
  const Judgement judgement = court.judge_of("count(//b[count(//b[count(//b) > 0]) > 0])", 0.1).judge("", 0);
  CHECK(judgement.verdict == Verdict::consistent);
  CHECK(judgement.note == "libxml2 cannot judge: it needs more than 0.1 s; raise --check-time");
}

}  // namespace
}  // namespace fragcast
