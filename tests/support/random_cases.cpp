#include "tests/support/random_cases.h"

#include <cstdlib>

namespace fragcast {
namespace {

/// The parts are made from left to right, which `+` does not promise, so a seed gives the same case with
/// every compiler.
std::string join(std::initializer_list<std::string> parts) {
  std::string text;
  for (const std::string& part : parts) text += part;
  return text;
}

bool may_select_attributes(std::string_view nodes) {
  int predicates = 0;
  for (const char c : nodes) {
    if (c == '[') ++predicates;
    if (c == ']') --predicates;
    if (c == '@' && predicates == 0) return true;
  }
  return false;
}

}  // namespace

std::string judgeable_from(std::string_view nodes, std::string onward) {
  constexpr std::string_view kAxis = "following::";
  if (!may_select_attributes(nodes)) return onward;
  for (std::size_t at = onward.find(kAxis); at != std::string::npos; at = onward.find(kAxis, at))
    onward.replace(at, kAxis.size(), "preceding::");
  return onward;
}

std::uint64_t RandomCases::count(std::uint64_t usual) {
  const char* const factor = std::getenv("FRAGCAST_CASES");
  return usual * (factor == nullptr ? 1 : std::strtoull(factor, nullptr, 10));
}

std::string RandomCases::value() {
  if (one_in(150))
    return join({repeat(100 + below(3000), [&](std::size_t) { return pick({"é", "x ", "語", "0"}); }), "7"});
  if (one_in(300)) return join({std::string(1000 + below(6000), ' '), "2"});
  return pick(
      {"1", "2", "3", "1", "2", " 2 ", "2.5", "-1", "x", "y", "x y", "語", "i1", "&lt;&amp;&quot;", "\n  "});
}

void RandomCases::element(std::size_t nodes, std::size_t depth, std::string& out) {
  const std::string tag = name();
  out += '<' + tag;
  if (depth == 0) {
    out += " xmlns:p='urn:p'";
  } else if (one_in(60)) {
    out += pick({" xmlns='urn:p'", " xmlns=''", " xmlns:p='urn:other'"});
  }
  if (one_in(3)) out += " x='" + value() + "'";
  if (one_in(5)) out += " y='" + value() + "'";
  if (one_in(20)) out += " p:x='" + value() + "'";
  if (one_in(12)) out += " xml:lang='" + pick({"en", "en-GB", "ko"}) + "'";
  if (one_in(12)) out += " xml:id='i" + std::to_string(++ids_) + "'";
  out += '>';
  const std::size_t largest = depth > 10 ? 1 : 1 + nodes / (1 + below(one_in(3) ? 40 : 4));
  while (nodes > 0) {
    std::size_t used = 1;
    if (one_in(3) || depth > 11) {
      out += value();
    } else if (one_in(20)) {
      out += pick({"<!--1-->", "<!-- x -->", "<?go 2?>", "<?stop?>"});
    } else {
      used = std::min(nodes, 1 + below(largest + 1));
      element(used - 1, depth + 1, out);
    }
    nodes -= used;
  }
  out += "</" + tag + '>';
}

std::string RandomCases::document(std::size_t nodes) {
  ids_ = 0;
  std::string out = one_in(4) ? "<?go 1?><!--2-->" : "";
  element(nodes, 0, out);
  return out;
}

std::string RandomCases::name() { return pick({"a", "a", "a", "b", "b", "b", "c", "c", "d", "p:a"}); }

std::string RandomCases::constant() { return pick({"1", "2", "2.5", "'2'", "'x'", "'1'", "''", "-1"}); }

std::string RandomCases::twig_path(int depth) {
  std::string path;
  for (std::size_t steps = 1 + below(2); steps > 0; --steps) {
    if (!path.empty()) path += pick({"/", "/", "//"});
    path += steps == 1 && one_in(4) ? pick({"@x", "@y", "@*", "text()", "node()"}) : one_in(4) ? "*" : name();
    while (depth > 0 && one_in(3)) path += '[' + twig_predicate(depth - 1) + ']';
  }
  return path;
}

std::string RandomCases::twig_predicate(int depth) {
  if (counts_ && one_in(2)) {
    return pick({"1", "2", "last()", "position()>1", "position()<last()", "lang('en')", "not(lang('en'))",
                 "count(*)>2", "count(.//b)>count(.//c)", "string-length(b)>1", "name()='a'",
                 "count(*)*9>count(//d)"});
  }
  switch (below(depth > 0 ? 8 : 5)) {
    case 0:
    case 1:
      return join({pick({"", "", ".//"}), twig_path(depth)});
    case 2:
    case 3:
      return join({pick({"", "", ".//"}), twig_path(depth), comparison(), constant()});
    case 4:
      return join({constant(), comparison(), pick({".", "@x", "b"})});
    case 5:
      return join({"not(", twig_predicate(depth), ")"});
    default:
      return join({"(", twig_predicate(depth - 1), pick({" and ", " or "}), twig_predicate(depth - 1), ")"});
  }
}

std::string RandomCases::twig() {
  const std::string path = join({pick({"//", "//", "//", "/*/", "/*//"}), twig_path(2)});
  return one_in(4) ? join({pick({"count(", "count(", "sum(", "boolean("}), path, ")"}) : path;
}

std::string RandomCases::counting_twig() {
  counts_ = true;
  std::string query = one_in(5) ? join({"(//", twig_path(1), ")[", twig_predicate(0), "]"}) : twig();
  counts_ = false;
  return query;
}

std::string RandomCases::predicates(int depth) {
  std::string text;
  while (depth > 0 && one_in(text.empty() ? 2 : 4)) {
    text += '[';
    text += one_in(2)
                ? pick({"1", "2", "last()", "position()<3", "position() mod 2=0", "last()-1", "position()>1"})
            : one_in(6) ? number(depth - 1)
                        : boolean(depth - 1);
    text += ']';
  }
  return text;
}

std::string RandomCases::step(int depth) {
  if (one_in(15)) return "..";
  const std::string axis =
      one_in(2)   ? ""
      : one_in(8) ? pick({"following::", "preceding::"})
                  : pick({"descendant::", "descendant-or-self::", "self::", "parent::", "ancestor::",
                          "ancestor-or-self::", "following-sibling::", "preceding-sibling::"});
  const std::string test = one_in(3) ? pick({"*", "*", "p:*", "node()", "text()", "comment()",
                                             "processing-instruction()", "processing-instruction('go')"})
                                     : name();
  return axis + test + predicates(depth);
}

std::string RandomCases::node_set(int depth, bool is_relative) {
  if (depth > 0 && one_in(5)) {
    const std::string inner =
        one_in(2) ? join({node_set(depth - 1, is_relative), "|", node_set(depth - 1, is_relative)})
                  : node_set(depth - 1, is_relative);
    return join({"(", inner, ")", judgeable_from(inner, predicates(depth)), one_in(2) ? "" : "/" + name()});
  }
  if (one_in(30)) return pick({"id('i1 i3')", "id(//@x)", "id(@y)", "/"});
  std::string path = is_relative && !one_in(12) ? pick({"", "", "", ".//"}) : pick({"//", "//", "/*/"});
  path += step(depth);
  while (one_in(3)) path += join({pick({"/", "/", "//"}), step(depth)});
  // Attributes come last and are not filtered by their axes, which libxml2 gets wrong.
  return one_in(6) ? path + pick({"/@x", "/@*", "/@*[1]", "/@y/..", "/@x[.>1]", "/@*[last()]"}) : path;
}

std::string RandomCases::boolean(int depth) {
  switch (below(depth > 0 ? 10 : 7)) {
    case 0:
    case 1:
      return node_set(depth, true);
    case 2:
      return join({"(", node_set(depth, true), ")", comparison(),
                   one_in(6) ? pick({"true()", "false()"}) : constant()});
    case 3:
      return join({"(", node_set(depth, true), ")", comparison(),
                   one_in(2)   ? node_set(depth, true)
                   : one_in(2) ? number(depth)
                               : string(depth)});
    case 4:
      return join({number(depth), comparison(), one_in(2) ? constant() : number(depth)});
    case 5:
      return join({pick({"contains(", "starts-with("}), string(depth), ",", constant(), ")"});
    case 6:
      return one_in(2) ? pick({"lang('en')", "lang('KO')"})
                       : join({string(depth), comparison(), pick({"'a'", "'2'", "true()"})});
    case 7:
      return join({"not(", boolean(depth - 1), ")"});
    default:
      return join(
          {"((", boolean(depth - 1), ")", pick({" and ", " or ", " = "}), "(", boolean(depth - 1), "))"});
  }
}

std::string RandomCases::number(int depth) {
  switch (below(depth > 0 ? 7 : 5)) {
    case 0:
    case 1:
      return join({"count(", node_set(depth, true), ")"});
    case 2:
      return join({pick({"sum(", "number("}), node_set(depth, true), ")"});
    case 3:
      return join({"string-length(", one_in(3) ? "" : string(depth), ")"});
    case 4:
      return pick({"1", "2", "position()", "last()"});
    case 5:
      return join({pick({"floor(", "ceiling(", "round(", "-("}), number(depth - 1), ")"});
    default:
      return join(
          {"(", number(depth - 1), pick({" + ", " - ", " * ", " div ", " mod "}), number(depth - 1), ")"});
  }
}

std::string RandomCases::string(int depth) {
  switch (below(depth > 0 ? 7 : 3)) {
    case 0:
      return join({pick({"string(", "normalize-space("}), one_in(3) ? "" : node_set(depth, true), ")"});
    case 1:
      return join(
          {pick({"name(", "local-name(", "namespace-uri("}), one_in(2) ? "" : node_set(depth, true), ")"});
    case 2:
      return pick({"string(@x)", "'x y'", "'2'"});
    case 3:
      return join({"concat(", string(depth - 1), ",", string(depth - 1), ")"});
    case 4:
      return join({"substring(", string(depth - 1), pick({",2", ",1.5,2", ",0,3"}), ")"});
    case 5:
      return join({pick({"substring-before(", "substring-after("}), string(depth - 1), ",", constant(), ")"});
    default:
      return join({"translate(", string(depth - 1), ",'x語2','ab')"});
  }
}

std::string RandomCases::query() {
  switch (below(10)) {
    case 0:
      return boolean(2);
    case 1:
      return number(2);
    case 2:
      return string(2);
    default:
      return node_set(2, false);
  }
}

std::string RandomCases::query_in_tags() {
  // libxml2 has a node for xmlns='', and an order of its own among namespace nodes.
  const std::string inner =
      pick({"@x", "@*", "@p:x", "namespace::p", "namespace::*[.!='']", "namespace::xml"});
  const std::string onward = pick({"..", "../..", "ancestor::b", "ancestor::*[2]", "ancestor-or-self::a/@y",
                                   "parent::*/following-sibling::*[1]", "following-sibling::*", "*"});
  const std::string elements = join({"//", one_in(3) ? "*" : name(), predicates(1)});
  switch (below(5)) {
    case 0:
      return join(
          {"count(", elements, "/", inner, pick({"", "/self::node()", "/descendant-or-self::node()"}), ")"});
    case 1:
      return join({elements, "[", inner, pick({"='urn:other'", "!='urn:p'", "=2", "[name()='p']"}), "]"});
    case 2:
      return join({elements, "[count(", pick({"", ".//"}), inner, ")>2]"});
    case 3:
      return join({elements, "[", inner, "/", onward, "]"});
    default:
      return join({elements, "/", inner, "/", onward});
  }
}

PackOptions RandomCases::plan() {
  PackOptions options;
  options.max_fragment = one_in(2) ? 64 + below(200) : 20'000;
  options.frame_size = one_in(3) ? 1 + below(300) : one_in(2) ? 2000 : 16'000;
  if (one_in(4)) return options;
  const std::size_t kinds = 1 + below(one_in(3) ? 40 : 6);
  options.custom_plan = [kinds, seed = random_()](const TagStructure& structure, std::span<Placement> plan) {
    std::mt19937_64 random(seed);
    for (Tsid tsid = 1; tsid < structure.size(); ++tsid) {
      const Tsid parent = structure[tsid].parent;
      const bool is_cut = parent == 0 || random() % 3 == 0;
      plan[tsid] = {is_cut ? static_cast<Kind>(1 + random() % kinds) : plan[parent].kind, is_cut};
    }
  };
  return options;
}

Client RandomCases::client() {
  Client client{.format = Format::jsonl};
  client.cap = (one_in(5) ? 1024 : one_in(3) ? 256 : 165 + below(50)) << 10U;
  client.syntax.namespaces["p"] = "urn:p";
  client.channel.schedule = {static_cast<Order>(below(4)), random_()};
  client.channel.join = static_cast<double>(below(100)) / 100;
  client.channel.loss = one_in(2) ? 0 : 0.3;
  client.channel.duplicate = one_in(2) ? 0 : 0.2;
  return client;
}

}  // namespace fragcast
