#include <doctest/doctest.h>

#include "tests/fragmenter/xml_transcript.h"

namespace fragcast {
namespace {

std::string with_dtd(const std::string& declarations, const std::string& root) {
  return "<!DOCTYPE r [" + declarations + "]>" + root;
}

/// Declares e0 to e10, each ten times the one before. `sign` is & or %.
std::string tenfold(const std::string& sign, const std::string& first) {
  const std::string start = sign == "%" ? "<!ENTITY % e" : "<!ENTITY e";
  std::string declarations = start + "0 '" + first + "'>";
  for (int level = 0; level < 10; ++level) {
    declarations += start + std::to_string(level + 1) + " '";
    declarations += repeated(sign + "e" + std::to_string(level) + ";", 10) + "'>";
  }
  return declarations;
}

TEST_CASE("the DTD that a DOCTYPE names is not read, whether it exists or not") {
  const Scratch scratch;
  const std::string dtd = scratch.write("r.dtd", "<!ATTLIST r a CDATA 'x'>");
  CHECK(nodes_of("<!DOCTYPE r SYSTEM '" + dtd + "'><r/>") == "(r)");
  CHECK(nodes_of("<!DOCTYPE r PUBLIC 'p' 'absent file.dtd'><r/>") == "(r)");
}

TEST_CASE("a DTD that is well formed but not valid is read") {
  CHECK(nodes_of(with_dtd("<!ATTLIST r a (y|y) 'y'><!ENTITY amp 'x'><!ELEMENT r EMPTY>", "<r>&amp;</r>")) ==
        "(r @a=y '&')");
}

TEST_CASE("comments and instructions inside the DTD are not nodes") {
  CHECK(nodes_of("<!--a-->" + with_dtd("<!--b--><?p q?>", "<!--c--><r/>")) == "!a !c (r)");
}

TEST_CASE("an entity's text merges with the text beside it") {
  CHECK(nodes_of(with_dtd("<!ENTITY e 'é&f;'><!ENTITY f '&amp;\n'><!ENTITY z ''><!ENTITY e 'later'>",
                          "<r a='&e;'>a&e;&z;b<c>&z;</c></r>")) == "(r @a=é&  'aé&\nb' (c))");
}

TEST_CASE("an entity's markup takes the namespaces of each place where it is used") {
  CHECK(nodes_of(with_dtd("<!ENTITY e 'a<p:b p:c=\"1\"/><!--d-->z'>",
                          "<r xmlns:p='u'>&e;&e;<s xmlns:p='v'>&e;</s></r>")) ==
        "(r xmlns:p=u 'a' (p:b{u} @p:c{u}=1) !d 'za' (p:b{u} @p:c{u}=1) !d 'z' "
        "(s xmlns:p=v 'a' (p:b{v} @p:c{v}=1) !d 'z'))");
  CHECK_MENTIONS(refusal_of(with_dtd("<!ENTITY e '<p:b/>'>", "<r>&e;</r>")), "prefix p is not declared");
  CHECK_MENTIONS(refusal_of(with_dtd("<!ENTITY e '<b>'>", "<r>&e;</r>")), "in the text of an entity");
}

TEST_CASE("ordinary use of entities may add more than the fixed allowance") {
  const std::string text = repeated("0123456789", 30);
  CHECK((nodes_of(with_dtd("<!ENTITY e '" + text + "'>", "<r>" + repeated("<b>&e;</b>", 60'000) + "</r>")) ==
         "(r" + repeated(" (b '" + text + "')", 60'000) + ")"));
}

TEST_CASE("attributes get their defaults, types and normalisation") {
  const std::string list =
      "<!ATTLIST b d CDATA ' x&amp; ' t NMTOKENS #IMPLIED i ID #IMPLIED c (y|n) 'y'>"
      "<!ATTLIST b t ID #IMPLIED><!ENTITY e '<b/>'>";
  CHECK(nodes_of(with_dtd(list, "<r i='1'><b t=' 1  2 ' i=' k ' c='n'/>&e;</r>")) ==
        "(r @i=1 (b @t=1 2 #i=k @c=n @d= x& ) (b @d= x&  @c=y))");
  CHECK(nodes_of(with_dtd("<!ATTLIST r xmlns CDATA #FIXED 'u' xmlns:p CDATA 'v' p:i ID 'k'>",
                          "<r><p:b/></r>")) == "(r{u} xmlns:=u xmlns:p=v #p:i{v}=k (p:b{v}))");
}

TEST_CASE("children under * or + may repeat, which is told before any node") {
  CHECK(nodes_of("<!--c-->" +
                 with_dtd("<!ELEMENT r (a, b?, c*, (d | (e, p:f))+, c+)><!ELEMENT a (#PCDATA | g)*>"
                          "<!ELEMENT b ANY><!ELEMENT c (#PCDATA)><!ELEMENT d EMPTY>",
                          "<r/>")) == "r*c r*d r*e r*p:f a~g !c (r)");
}

TEST_CASE("an undeclared entity is refused with both remedies") {
  for (const char* document : {"<r>&eacute;</r>", "<!DOCTYPE r SYSTEM 'absent.dtd'><r>&eacute;</r>",
                               "<!DOCTYPE r SYSTEM 'absent.dtd'><r a='&eacute;'/>",
                               "<!DOCTYPE r SYSTEM 'absent.dtd' [<!ENTITY e '&eacute;'>]><r a='&e;'/>"}) {
    const std::string message = refusal_of(document);
    CHECK_MENTIONS(message, "&eacute; is not declared");
    CHECK_MENTIONS(message, "--dtd FILE");
    CHECK_MENTIONS(message, "--html-entities");
  }
  CHECK_MENTIONS(refusal_of(with_dtd("%p;", "<r/>")), "%p; is not declared");
}

TEST_CASE("HTML's entities fill in for undeclared ones") {
  const ReadOptions options{.html_entities = true};
  CHECK(nodes_of("<r a='&euro;'>&eacute;&eacute;&lt;</r>", options) == "(r @a=€ 'éé<')");
  CHECK(nodes_of(with_dtd("<!ENTITY euro 'EUR'>", "<r>&euro;</r>"), options) == "(r 'EUR')");
  CHECK_MENTIONS(refusal_of("<r>&nosuch;</r>", options), "&nosuch; is not declared");
}

TEST_CASE("the user's DTD applies with or without a DOCTYPE, after the internal one") {
  const Scratch scratch;
  const ReadOptions options{.dtd = scratch.write("r.dtd",
                                                 "<?xml encoding='latin1'?><!--c--><!ENTITY e '\xe9'>"
                                                 "<!ENTITY % id 'i ID #IMPLIED'><!ELEMENT r (b*)>"
                                                 "<!ATTLIST r %id; d CDATA ' x '><![IGNORE[ junk ]]>")};
  CHECK(nodes_of("<r i='k'>&e;</r>", options) == "r*b (r #i=k @d= x  'é')");
  CHECK(nodes_of("<?xml version='1.0' standalone='yes'?><!DOCTYPE r SYSTEM 'absent.dtd'><r>&e;</r>",
                 options) == "r*b (r @d= x  'é')");
  const std::string comment = repeated("<!DOCTYPE", 20'000);
  CHECK((nodes_of("<!--" + comment + "-->" + with_dtd("<!ENTITY e 'own'>", "<r>&e;</r>"), options) ==
         "r*b !" + comment + " (r @d= x  'own')"));
  CHECK_MENTIONS(refusal_of("<r>\1</r>", options), "/in:1:4:");
}

TEST_CASE("a fault in the user's DTD names that file") {
  const Scratch scratch;
  CHECK_MENTIONS(refusal_of("<r/>", {.dtd = scratch.write("r.dtd", "\n<!ELEMENT r (a,>")}), "/r.dtd:2:");
  CHECK_MENTIONS(refusal_of("<r/>", {.dtd = scratch.path("absent.dtd")}), "/absent.dtd:1:1: cannot open");
}

TEST_CASE("an external entity is refused where it is used") {
  const Scratch scratch;
  const std::string system = " SYSTEM '" + scratch.write("private", "<!--private-->") + "'";
  const std::string general = "<!ENTITY x" + system + ">";
  const std::string parameter = "<!ENTITY % x" + system + ">%x;";
  CHECK(nodes_of(with_dtd(general + "<!ENTITY x 'later'>", "<r/>")) == "(r)");
  CHECK_MENTIONS(refusal_of(with_dtd(general, "<r>&x;</r>")), "&x; is an external entity");
  CHECK_MENTIONS(refusal_of(with_dtd(general + "<!ENTITY e '&x;'>", "<r a='&e;'/>")), "external entity");
  CHECK_MENTIONS(refusal_of(with_dtd("<!ENTITY x" + system + " NDATA n>", "<r>&x;</r>")), "external entity");
  CHECK_MENTIONS(refusal_of(with_dtd(parameter, "<r/>")), "%x; is an external entity");
  CHECK_MENTIONS(refusal_of("<r/>", {.dtd = scratch.write("r.dtd", parameter)}), "external entity");
}

TEST_CASE("expansion is bounded wherever it can happen") {
  const char* const limit = "the limit of 16 MiB";
  CHECK_MENTIONS(refusal_of(with_dtd(tenfold("&", "ha"), "<r>&e10;</r>")), limit);
  CHECK_MENTIONS(refusal_of(with_dtd(tenfold("&", ""), "<r a='&e10;'/>")), limit);
  CHECK_MENTIONS(refusal_of(with_dtd(tenfold("&", "ha") + "<!ATTLIST r a CDATA '&e10;'>", "<r/>")), limit);
  const Scratch scratch;
  CHECK_MENTIONS(refusal_of("<r/>", {.dtd = scratch.write("r.dtd", tenfold("%", "ha"))}), limit);

  const std::string large = "'" + repeated("x", 50'000) + "'>";
  const std::string many = "<r>" + repeated("<b/>", 50'000) + "</r>";
  CHECK_MENTIONS(refusal_of(with_dtd("<!ATTLIST b a CDATA " + large, many)), limit);
  CHECK_MENTIONS(refusal_of(with_dtd("<!ATTLIST b xmlns:p CDATA " + large, many)), limit);
  CHECK_MENTIONS(refusal_of(with_dtd("<!ENTITY e " + large, "<r a='" + repeated("&e;", 50'000) + "'/>")),
                 "for one entity, tag or DTD");
}

TEST_CASE("entities that refer to themselves are refused") {
  const std::string loop = "<!ENTITY a '&b;'><!ENTITY b '&a;'>";
  CHECK_MENTIONS(refusal_of(with_dtd(loop, "<r>&a;</r>")), "refer to themselves");
  CHECK_MENTIONS(refusal_of(with_dtd(loop, "<r c='&a;'/>")), "refer to themselves");
  CHECK_MENTIONS(refusal_of(with_dtd("<!ENTITY % p '&#37;p;'>%p;", "<r/>")), "refer to themselves");
}

}  // namespace
}  // namespace fragcast
