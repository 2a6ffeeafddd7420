#include <doctest/doctest.h>

#include <random>
#include <vector>

#include "tests/fragmenter/xml_transcript.h"
#include "tests/fuzz/xml_targets.h"

namespace fragcast {
namespace {

using namespace std::string_literals;

ReadOptions recovering() { return {.recover = true}; }

/// The nodes with --recover, provided that the strict refusal offers it and that the repair warns.
std::string repaired(const std::string& content) {
  CAPTURE(content.substr(0, 200));
  CHECK_MENTIONS(refusal_of(content), "--recover");
  CHECK_FALSE(warnings_of(content, recovering()).empty());
  return nodes_of(content, recovering());
}

/// Refused either way, and never with a remedy that would not work.
void check_hopeless(const std::string& content, const char* cause) {
  CAPTURE(content.substr(0, 200));
  for (const std::string& refusal : {refusal_of(content), refusal_of(content, recovering())}) {
    CHECK_MENTIONS(refusal, cause);
    CHECK(refusal.find("--recover") == std::string::npos);
  }
}

TEST_CASE("a bare & or < is text") {
  CHECK(repaired("<r>Salt & Pepper</r>") == "(r 'Salt & Pepper')");
  CHECK(repaired("<r a='?w=1&copy=2&amp;h'/>") == "(r @a=?w=1&copy=2&h)");
  CHECK(repaired("<r>&#; &#x; &#12a; &; &&lt;&</r>") == "(r '&#; &#x; &#12a; &; &<&')");
  CHECK(repaired("<r>1 < 2 <= <3 <«</r>") == "(r '1 < 2 <= <3 <«')");
  CHECK(repaired("<r a='<b>'/>") == "(r @a=<b>)");
  CHECK(repaired("<r>a[b[0]]>1</r>") == "(r 'a[b[0]]>1')");
}

TEST_CASE("an undeclared entity is HTML's, or else text unless a DTD may declare it") {
  CHECK(repaired("<r a='&eacute;'>&eacute;</r>") == "(r @a=é 'é')");
  CHECK(repaired("<r a='R&D;'>R&D; R&D;</r>") == "(r @a=R&D; 'R&D; R&D;')");
  check_hopeless("<!DOCTYPE r SYSTEM 'r.dtd'><r>&firm;</r>", "--dtd");
}

TEST_CASE("characters that XML forbids become U+FFFD, and surrogate halves are joined") {
  CHECK(repaired("<r>a\x19z\0z</r>"s) == "(r 'a\uFFFDz\uFFFDz')");
  CHECK(repaired("<r>&#1;&#xFFFF;&#99999999999;</r>") == "(r '\uFFFD\uFFFD\uFFFD')");
  CHECK(repaired("<r>\xef\xbf\xbf</r>") == "(r '\uFFFD')");
  CHECK(repaired("<r a='\b'/>") == "(r @a=\uFFFD)");
  CHECK(repaired("<r><![CDATA[&\b]]></r>") == "(r '&\uFFFD')");
  CHECK(repaired("<r><!--&\b--></r>") == "(r !&\uFFFD)");
  CHECK(repaired("<r>&#55357;&#xDE00;</r>") == "(r '😀')");
  CHECK(repaired("<r>\xed\xa0\xbd\xed\xb8\x80</r>") == "(r '😀')");
  CHECK(repaired("<r>&#xDE00;&#xD83D;&#65;</r>") == "(r '\uFFFD\uFFFDA')");
  CHECK(repaired("<r>é\xe9 é\xe2\x80</r>") == "(r 'é\uFFFD é\uFFFD')");
}

TEST_CASE("a notice before the document is left out") {
  const std::string php = "<br />\n<b>Notice</b>: a < b & it's so in <b>x.php</b><br />\n";
  CHECK(repaired(php + "<?xml version='1.0' encoding='latin1'?><tv>\xe9</tv>") == "(tv 'é')");
  CHECK(repaired(php + "<tv/>") == "(tv)");
  CHECK(repaired("HTTP/1.1 200 OK\r\nServer: x\r\n\r\n<!DOCTYPE tv><tv/>") == "(tv)");
  CHECK(repaired("<!-- cached -->\n<?xml version='1.0'?><tv/>") == "(tv)");
}

TEST_CASE("what follows the document is left out") {
  CHECK(repaired("<tv/><!--c--><script>a && b < c</script>") == "(tv) !c");
  CHECK(repaired("<tv/>\nTook 3 s") == "(tv)");
  CHECK(repaired("<tv/>\0\0\0"s) == "(tv)");
  CHECK(repaired("<tv/>\x1a") == "(tv)");
}

TEST_CASE("data is never left out") {
  check_hopeless("<tv><p/></tv><tv><p/></tv>", "second root");
  check_hopeless("<tv><p/></tv><p/>", "second root");
  check_hopeless("<tv/><b/><?xml version='1.0'?><c/>", "second root");
  check_hopeless("<tv/>\n<?xml version='1.0'?><tv/>", "only at the start");
  check_hopeless("<a>1</a>\n<?xml version='1.0'?><a>2</a>", "only at the start");
  check_hopeless("<tv/>old</p></tv>", "more after the end");
  check_hopeless("<tv/>" + repeated("<x/>", 20'000), "second root");
  check_hopeless("tle>x</title><tv/>", "not XML");
  check_hopeless("<tv><a></tv>", "mismatch");
}

TEST_CASE("an HTML page is named as such, and not repaired") {
  check_hopeless("<!DOCTYPE html>\n<html><head><meta charset=utf-8><TITLE>502 Bad Gateway</TITLE>",
                 "an HTML page, titled \"502 Bad Gateway\"");
  check_hopeless("<html><body>a & b</body></html>", "an HTML page;");
  check_hopeless("<h1>Forbidden</h1><p>No.</p>", "an HTML page;");
  check_hopeless("<br />\n<b>Fatal error</b>: x<br />", "an HTML page;");
}

TEST_CASE("a file cut at any byte never passes") {
  const std::string whole = "Note\n<tv a='&'>& \b<![CDATA[c]]><!--d--><p>&#55357;&#56832;é</p><q/></tv>";
  REQUIRE(refusal_of(whole, recovering()) == "accepted");
  for (std::size_t size = 0; size < whole.size(); ++size) {
    CAPTURE(size);
    CHECK(refusal_of(whole.substr(0, size), recovering()) != "accepted");
    CHECK(refusal_of(whole.substr(0, size) + std::string(9, '\0'), recovering()) != "accepted");
  }
  for (const char* tail : {"<", "<tv", "<!-- a", "<?xml"})
    CHECK(refusal_of(whole + tail, recovering()) != "accepted");
}

TEST_CASE("each kind of repair gets one warning, with the line of the first") {
  CHECK(warnings_of("Note\n<?xml version='1.0'?>\n<tv>\n&\n\b&\n&nbsp;</tv>\nEnd", recovering()) ==
        "1: left out what precedes the document\n"
        "4: read a bare & as text (the first of 2)\n"
        "5: replaced a character that XML does not allow by U+FFFD\n"
        "6: read an undeclared entity as HTML's\n"
        "7: left out what follows the document\n");
  CHECK_MENTIONS(refusal_of("Note\n\n<tv>&\n</a>", recovering()), "/in:4:");
}

TEST_CASE("well-formed XML that resembles a blemish is left alone") {
  for (const std::string& content :
       {"<a><![CDATA[<?xml version='1.0'?><b/> & ]]]></a>"s, "<!-- <?xml ?> & --><a/><?p & <x>?>"s,
        "<b t='/>'>text<tv/></b>"s, "<br>text<tv/></br>"s, "<html><title>&amp;</title></html>"s,
        "<!DOCTYPE a [<!-- ' --><!ENTITY é \"<b c='>'/>]]\"><?p '?>]><a>&é;</a>"s,
        "<a>&#" + std::string(3000, '0') + "65;</a>"}) {
    CAPTURE(content.substr(0, 200));
    CHECK(nodes_of(content, recovering()) == nodes_of(content));
    CHECK(warnings_of(content, recovering()).empty());
  }
}

TEST_CASE("random markup that passes strictly is read the same with --recover") {
  for (const std::string& seed : fuzz::xml_seeds()) CHECK(fuzz::accepts_xml(seed));
  const std::vector<std::string> words{"<b>",
                                       "</b>",
                                       "<br>",
                                       "</br>",
                                       "<x/>",
                                       "<b a='",
                                       "'>",
                                       "'/>",
                                       "\"",
                                       "<![CDATA[",
                                       "]]>",
                                       "]",
                                       "<!--",
                                       "-->",
                                       "<?p ",
                                       "?>",
                                       "<?xml version='1.0'?>",
                                       "&",
                                       "&amp;",
                                       "&#65",
                                       ";",
                                       "<",
                                       ">",
                                       " ",
                                       "é",
                                       "\1"};
  std::mt19937 random(1);
  int accepted = 0;
  for (int round = 0; round < 3000; ++round) {
    std::string content;
    for (auto count = random() % 6; count > 0; --count) content += words[random() % words.size()];
    if (round % 4 == 2) content.insert(0, "<b>").append("</b>");
    if (round % 2 == 1) content.insert(0, "<br>").append("</br>");
    CAPTURE(content);
    CHECK_NOTHROW(accepted += fuzz::accepts_xml(content) ? 1 : 0);
  }
  CHECK(accepted > 500);
}

TEST_CASE("blemishes are repaired wherever the blocks end") {
  const std::vector<std::pair<std::string, std::string>> spellings{{"& ", "&amp; "},
                                                                   {"&amp;", "&amp;"},
                                                                   {"\1", "\uFFFD"},
                                                                   {"&#xD83D;&#xDE00;", "😀"},
                                                                   {"😀é", "😀é"},
                                                                   {"< ", "&lt; "},
                                                                   {"]]>", "]]&gt;"},
                                                                   {"\xe9 é", "\uFFFD é"},
                                                                   {"<a b='\"&'/>", "<a b='\"&amp;'/>"},
                                                                   {"<![CDATA[&]]>", "&amp;"},
                                                                   {"<!--&-->", "<!--&-->"}};
  std::mt19937 random(1);
  std::string blemished = "<r>";
  std::string correct = "<r>";
  for (int count = 0; count < 100'000; ++count) {
    const auto& [as_is, as_meant] = spellings[random() % spellings.size()];
    blemished += as_is;
    correct += as_meant;
  }
  CHECK((nodes_of(blemished + "</r>", recovering()) == nodes_of(correct + "</r>")));
}

}  // namespace
}  // namespace fragcast
