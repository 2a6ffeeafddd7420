#include "tests/support/random_queries.h"

#include <map>
#include <vector>

namespace fragcast {
namespace {

using Grammar = std::map<std::string_view, std::vector<std::string_view>>;

/// An alternative that stands twice is twice as likely. The first of each rule does not lead back to the
/// rule, and is taken once the expansion is deep. Axes that lead up or aside are rare, since one of them has
/// the client hold a whole subtree, which hides what goes wrong when it is taken apart.
const Grammar& grammar() {
  // clang-format off
  static const Grammar kRules = {
    {"name", {"a", "a", "a", "b", "b", "c", "*", "*", "p:a"}},
    {"leaf", {"@x", "@x", "@*", "@xml:lang", "text()", "node()", "comment()"}},
    {"op", {"=", "=", "=", "!=", " < ", " <= ", " > ", " >= "}},
    {"constant", {"1", "2", "'1'", "'2'", "'x'", "'y'", "''", "2.5"}},
    {"count", {"1", "1", "1", "2", "2", "3", "<below 30>", "<below 300>"}},
    {"position", {"<count>", "<count>", "<count>", "last()", "last()", "last()-1", "position()<op><count>",
                  "position() mod 2=0", "position() < last()", "position()=last()"}},
    {"aside", {"parent::", "ancestor::", "ancestor-or-self::", "following-sibling::", "following-sibling::",
               "preceding-sibling::", "following::", "preceding::"}},
    {"down", {"", "", "", "", "", "descendant::", "descendant::", "descendant-or-self::", "self::"}},
    {"language", {"lang('en')", "lang('en')", "lang('en')", "not(lang('en'))", "lang('ko')"}},
    {"test", {"<name>", "<language>", "<language>", "<language>", "<near>", "not(<near>)", "<near><op><constant>",
              "<near><op><constant>", ".<op><constant>", "count(<near>)<op><count>", "namespace::p",
              "namespace::p='urn:p'", "contains(<near>,'x')", "starts-with(.,'1')", "string-length(<near>)>2",
              "name()='a'", "<test> and <test>", "<test> or <test>", "<aside><name><filters>",
              "<near><op><near>", "<near>=<path>"}},
    {"filters", {"", "", "", "", "[<position>]", "[<position>]", "[<test>]", "[<test>]", "[<test>][<position>]",
                 "[<position>][<test>]"}},
    {"step", {"<name>", "<down><name><filters>", "<down><name><filters>", "<down><name><filters>",
              "<name><filters>", "<name><filters>", "<name><filters>", "<aside><name><filters>"}},
    {"tail", {"", "", "", "", "/<step>", "/<name>", "//<name>", "/<leaf>", "/<leaf>[<language>]", "/<leaf>[<position>]"}},
    {"near", {"<name>", "<name>", "<leaf>", "<step><tail>", ".//<name>", "(<name>|<leaf>)"}},
    {"path", {"//<name>", "/r/<name>", "/r/<step><tail>", "/r/<step><tail>", "//<step><tail>", "//<step><tail>",
              "/descendant::<name>[<position>]<tail>", "(//<name>)[<position>]<tail>", "(<path>)[<position>]<tail>",
              "//<leaf>[<language>]", "/r[<test>]<tail>", "/r/<name>[<language>][<position>]", "//<name>[<language>][<position>]"}},
    {"nodes", {"<path>", "<path>", "<path> | <path>", "<path> | <path>", "/r/<name> | <path>", "//<name> | <path>",
               "(<path> | <path>)[<position>]<tail>", "<path> | <path> | <path>", "/r/<name> | (//<name>)[<position>]/<down><name>",
               "/r/* | /descendant::<name>[<position>]/<leaf>"}},
    {"prefix", {"p", "p", "xml", "q"}},
    {"namespaces", {"//namespace::<prefix>", "//<step>/namespace::<prefix>", "//namespace::<prefix>[<position>]",
                    "(//namespace::<prefix>)[<position>]", "(//<name>/namespace::<prefix>)[position() <= <count>]"}},
    {"corner", {"<nodes>", "<nodes>", "<nodes>", "<nodes>", "<nodes>", "<nodes>", "count(<nodes>)", "count(<namespaces>)",
                "string(<nodes>)", "sum(<path>)", "boolean(<nodes>)", "<path>=<constant>"}},
    {"unlabelled", {"<namespaces>", "<namespaces>/..", "<path> | <namespaces>", "//<step>/namespace::*[<position>]",
                    "(//namespace::*)[<position>]", "//<name>/@x/<aside><name>[<position>]", "<nodes>", "<nodes>"}},
    {"bare", {"/r/<name>", "/r/<name>", "/r/<name>/<name>", "/r/<name>/<leaf>", "/r/<name>/<down><name>", "/r", "/*", "/node()",
              "//<leaf>", "//<name>", "//<name>/<leaf>", "/r/<leaf>", "//d", "/r/<name>//<leaf>", "<bare> | <bare>", "<bare> | <bare>"}},

    {"key", {"<below 100>", "<below 100>", "'<below 100>'", "'<below 100>'", "<below 100>.5", "-<below 100>", "0", "100",
             "' 0<below 100>.0'", "'x<below 100>'", "''", "'<below 100> é'"}},
    {"keyed", {"@x", "@x", "@x", "@y", "b", "b", "b", "c/d", ".//d", ".//b", "b/text()", "*", "@*", "c", "b[1]", "b[last()]"}},
    {"day", {"seconds('2026-03-1<below 10>')", "seconds('2026031<below 10>1<below 10>0000')"}},
    {"condition", {"<keyed>=<key>", "<keyed>=<key>", "<keyed>=<key>", "<keyed><op><key>", "<keyed><op><key>", "<key><op><keyed>",
                   "@xml:id='i<below 300>'", "@x >= <below 100> and @x < <below 100>", "b > <below 100> and b < <below 100>",
                   "starts-with(<keyed>,'<below 10>')", "starts-with(<keyed>,<key>)", "number(<keyed>)<op><key>",
                   "string(<keyed>)=<key>", "b[.<op><key>]", "c[d=<key>]", "not(<condition>)", "not(<keyed>)",
                   "<condition> and <condition>", "(<condition> or <condition>)", "seconds(@t)<op><day>"}},
    {"records", {"//a[<condition>]", "//a[<condition>]", "/r/a[<condition>]", "/r/a[<condition>]", "/r/*[<condition>]",
                 "/r/a[<condition>][<position>]", "//a[<position>][<condition>]", "//a[<condition>][<condition>]",
                 "(//a[<condition>])[<position>]", "/r/a[<condition> and position()<op><count>]"}},
    {"part", {"", "", "/b", "/@x", "/p:a", "//d", "/b[<position>]", "/*[.<op><key>]", "/@xml:id"}},
    {"lookup", {"<records><part>", "<records><part>", "<records><part>", "<records><part>", "<records><part>",
                "count(<records><part>)", "sum(<records>/b)", "string(<records><part>)", "<records><part> | <records><part>",
                "//b[.<op><key>]", "//@x[.=<key>]/..", "//b[.=<key>]/../@x", "//a/b=<key>", "/r[a/@x=<key>]/d", "//text()[.=<key>]",
                "<records><part> | /r/d"}},
    {"keys", {"/r/d/@x", "/r/d[.=<constant>]/@x", "//d[.=<constant>]/@x", "<records>/@y", "<records>/b", "../d/@x", "/r/d[<position>]/@x"}},
    {"sibling", {"following-sibling::a[1]", "preceding-sibling::a[1]", "following-sibling::*[<count>]", "preceding-sibling::d[1]",
                 "following-sibling::d", "following::b[1]", "preceding::d[1]"}},
    {"join", {"//a[<keyed>=<keys>]<part>", "/r/a[<keyed>=<keys>]<part>", "/r/a[not(<keyed>=<keys>)]<part>",
              "count(//a[<keyed><op><keys>])", "/r/a[<keys>=<keyed>][<position>]<part>", "/r/d[@x=<keys>]",
              "/r/a[<condition> and <keyed>=<keys>]<part>", "/r/a[@x=string(<keys>)]<part>", "<records>/<sibling><part>",
              "<records>/<sibling><part>", "/r/a[<sibling>/@x=<key>]<part>", "/r/a[@x=<sibling>/@x]/@xml:id",
              "id('i<below 300> i<below 30>')<part>", "id(<records>/@xml:id)<part>", "/r/d[id(concat('i',@x))/b > 50]",
              "/r/d/@x<op><records>/b", "//a[@x=<keys> and not(b<op><keys>)]<part>", "/r/a[number(@y)<op><keys>]<part>",
              "//b[../@x=<keys>]", "//d[ancestor::a[<condition>]]", "//b[../../d=<constant>][.=<key>]"}},

    {"any", {"<name>", "<name>", "*:a", "*:b"}},
    {"text", {"<near>", ".", "string-join(<near>,'|')", "string-join(.//<any>,@x)", "lower-case(<text>)", "upper-case(<text>)",
              "normalize-space(<text>)", "translate(<text>,'x1語','2')"}},
    {"check", {"ends-with(<text>,<constant>)", "matches(<text>,'^[12]+$')", "matches(<text>,'X.Y|2\\.','i')", "<text>=<constant>",
               "min(<near>)<op><constant>", "max(<near>)<op><constant>", "max(.//@x) > min(<near>)", "@*:x", "*:a",
               "contains(<text>,<constant>)", "starts-with(<text>,<constant>)", "string-length(<text>)<op><count>"}},
    {"everyday", {"//<any>[<check>]<tail>", "//<any>[<check>]<tail>", "/r/<any>[<check>][<position>]", "/r[<check>]/<any>",
                  "min(<nodes>)", "max(<nodes>)", "max(//<any>[. > 0])", "string-join(<nodes>,', ')", "upper-case(<path>)",
                  "//<any>[@x=min(//@x[. > 0])]", "count(//<any>[<check>])"}},
    {"rows", {"//<name>", "/r/<name>", "<path>", "<path>", "<nodes>", "<records>", "<records>", "/"}},
    {"field", {"@x", "@x", "b", "<near>", "<text>", "count(<near>)", "<test>", "<check>", "name()", "../@x", "'1'", "<keyed>",
               "count(<path>)", "<path>", "<sibling>/@x"}},
  };
  // clang-format on
  return kRules;
}

std::string expand(RandomCases& random, std::string_view pattern, int depth) {
  constexpr int kDeep = 8;
  constexpr std::string_view kBelow = "below ";
  std::string out;
  for (std::size_t at = 0; at < pattern.size(); ++at) {
    if (pattern[at] != '<' || pattern[at + 1] == ' ' || pattern[at + 1] == '=') {
      out += pattern[at];
      continue;
    }
    const std::string_view rule = pattern.substr(at + 1, pattern.find('>', at) - at - 1);
    at += rule.size() + 1;
    if (rule.starts_with(kBelow)) {
      out += std::to_string(random.below(std::stoul(std::string(rule.substr(kBelow.size())))));
    } else {
      const std::vector<std::string_view>& choices = grammar().at(rule);
      const bool is_deep = depth > kDeep && choices[0].find('<') != std::string_view::npos;
      const std::string part =
          expand(random, choices[is_deep || depth > kDeep + 2 ? 0 : random.below(choices.size())], depth + 1);
      out += rule == "tail" ? judgeable_from(out, part) : part;
    }
  }
  return out;
}

}  // namespace

std::string random_query(RandomCases& random, std::string_view pattern) { return expand(random, pattern, 0); }

}  // namespace fragcast
