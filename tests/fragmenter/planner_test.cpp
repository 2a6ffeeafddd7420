#include <doctest/doctest.h>

#include "common/xpath/parser.h"
#include "fragmenter/packer.h"
#include "fragmenter/plan/prediction.h"
#include "tests/support/decoded_pack.h"
#include "tests/support/scratch.h"

namespace fragcast {
namespace {

std::string element(const std::string& name, const std::string& content) {
  return '<' + name + '>' + content + "</" + name + '>';
}

/// A list of records with a key, a wanted value, and two parts of many elements each.
std::string shop(int records = 500) {
  return element(
      "a", repeat(records, [](int n) {
        const std::string bulk = repeat(12, [n](int k) { return element("x", noise(n * 12 + k, 20)); });
        return element("b", element("c", std::to_string(n)) + element("d", element("e", noise(n, 12))) +
                                element("f", bulk) + element("g", bulk));
      }));
}

/// The paths that leave their parent's fragment, each with the reason.
std::string cuts_of(const std::string& xml, const PackOptions& options) {
  const Scratch scratch;
  const PlanReport report = plan_documents({scratch.write("a.xml", xml)}, options);
  std::string cuts;
  for (Tsid tsid = 0; tsid < report.reasons.size(); ++tsid) {
    if (report.reasons[tsid] == Reason::none || report.reasons[tsid] == Reason::root) continue;
    cuts += (cuts.empty() ? "" : " ") + report.manifest.structure.to_string(tsid) + ':' +
            std::string(describe(report.reasons[tsid]));
  }
  return cuts;
}

PackOptions by_paper(Workload workload, Strategy strategy = Strategy::sq) {
  return {.workload = std::move(workload), .strategy = strategy, .cost_model = CostModel::paper};
}

Prediction cost_of(const DecodedPack& packed, std::string_view query) {
  return predict(packed.manifest, xpath::parse(query));
}

TEST_CASE("the size phase cuts the largest children, and no more than it must") {
  CHECK(cuts_of(shop(3), {.strategy = Strategy::size}).empty());
  CHECK(cuts_of(shop(), {.strategy = Strategy::size}) == "/a/b:size");
  CHECK(cuts_of(shop(), {.max_fragment = 500, .strategy = Strategy::size}) == "/a/b:size /a/b/f:size");
}

TEST_CASE("the query phase cuts a result out when that lowers the cost") {
  CHECK(cuts_of(shop(), by_paper({{1, "/a/b/d/e"}})) == "/a/b:size /a/b/d/e:workload");
}

TEST_CASE("a cut that only adds headers is not kept") {
  const std::string xml =
      element("a", repeat(900, [](int n) {
                return element("b", repeat(9, [n](int k) { return element("c", noise(n + k, 4)); }));
              }));
  CHECK(cuts_of(xml, by_paper({{1, "/a/b/c"}})) == "/a/b:size");
}

TEST_CASE("a predicate stays beside its step, and the siblings that no query needs leave as one fragment") {
  const PackOptions options = by_paper({{1, "/a/b[c=10]/d/e"}});
  CHECK(cuts_of(shop(), options) == "/a/b:size /a/b/f:siblings /a/b/g:siblings");
  const DecodedPack packed = DecodedPack::of_text(shop(), [&] {
    PackOptions whole = options;
    whole.frame_size = PackOptions::kMostFrameSize;
    return whole;
  }());
  CHECK(packed.kind("/a/b/c") == packed.kind("/a/b"));
  CHECK(packed.kind("/a/b/f") == packed.kind("/a/b/g"));
  CHECK(packed.manifest.kinds[packed.info("/a/b/f").kind].fragments == 500);
}

TEST_CASE("siblings merge only as far as the size limit allows") {
  const std::string xml =
      element("a", repeat(500, [](int n) {
                const std::string bulk = repeat(9, [](int /*k*/) { return "<x/>"; });
                return element("b", element("c", noise(n, 3)) + element("f", bulk) + element("g", bulk));
              }));
  PackOptions options = by_paper({{1, "/a/b[c=10]/c"}});
  options.max_fragment = 100;
  CHECK(cuts_of(xml, options) == "/a/b:size /a/b/f:size /a/b/g:siblings");
}

TEST_CASE("weights decide between queries that want different cuts") {
  const auto is_cut = [](double weight) {
    return DecodedPack::of_text(shop(), by_paper({{weight, "/a/b/c"}, {1, "/a/b"}})).info("/a/b/c").is_cut;
  };
  CHECK(is_cut(10));
  CHECK_FALSE(is_cut(0.01));
}

TEST_CASE("with no workload, or another one, a query for a leaf receives little else") {
  for (const Workload& workload : {Workload{}, Workload{{1, "/a/b/f"}}}) {
    const DecodedPack packed = DecodedPack::of_text(shop(2000), {.workload = workload});
    const std::uint64_t all = cost_of(packed, "/").bytes;
    CHECK(cost_of(packed, "/a/b/c").bytes < all / 25);
    CHECK(cost_of(packed, "/a/b/d/e").bytes < all / 25);
  }
}

TEST_CASE("a tiny document is not divided") { CHECK(DecodedPack::of_text(shop(1)).kinds.size() == 2); }

TEST_CASE("prose keeps its inline markup unless the workload asks for that") {
  const std::string xml = element("r", repeat(900, [](int n) {
                                    return element("p", noise(n, 200) + element("b", noise(-n, 9)) + " end");
                                  }));
  const DecodedPack whole = DecodedPack::of_text(xml);
  CHECK(whole.kind("/r/p/b") == whole.kind("/r/p/text()"));
  const DecodedPack apart = DecodedPack::of_text(xml, {.workload = {{1, "//b"}}});
  CHECK(apart.kind("/r/p/b") != apart.kind("/r/p/text()"));
}

TEST_CASE("a record of many fields is spread over few kinds") {
  const std::string xml = element(
      "r", repeat(300, [](int n) {
        return element(
            "i", repeat(60, [n](int k) { return element('f' + std::to_string(k), noise(n * 60 + k, 30)); }));
      }));
  const std::size_t kinds = cost_of(DecodedPack::of_text(xml), "/r/i").kinds;
  CHECK(kinds > 5);
  CHECK(kinds <= 14);
}

TEST_CASE("lists that follow one another may have more kinds than lists that alternate") {
  const auto kinds = [](bool alternate) {
    const auto record = [&](int n) {
      return element('e' + std::to_string(alternate ? n % 100 : n / 30), noise(n, 400));
    };
    return DecodedPack::of_text(element("r", repeat(3000, record))).kinds.size();
  };
  CHECK(kinds(false) > 90);
  CHECK(kinds(true) <= 42);
}

TEST_CASE("thousands of paths share the kinds, and one that the workload wants stays apart") {
  const std::string xml =
      element("r", repeat(5000, [](int n) { return element('e' + std::to_string(n), noise(n, 200)); }));
  const DecodedPack packed = DecodedPack::of_text(xml, {.workload = {{1, "//e777"}}});
  CHECK(packed.kinds.size() > 100);
  CHECK(cost_of(packed, "//e777").bytes < 500);
  CHECK(cost_of(packed, "//e778").bytes < cost_of(packed, "/").bytes / 50);
  for (const Strategy strategy : {Strategy::size, Strategy::dtd, Strategy::pft}) {
    CHECK(DecodedPack::of_text(xml, {.strategy = strategy}).kinds.size() <= kMaxKinds);
  }
}

TEST_CASE("more distinct queries than the planner tells apart still give a plan, which serves the heaviest") {
  Workload workload;
  for (int n = 0; n < 400; ++n) workload.push_back({n == 399 ? 1000.0 : 1.0, "//e" + std::to_string(n)});
  const std::string xml =
      element("r", repeat(400, [](int n) { return element('e' + std::to_string(n), noise(n, 900)); }));
  CHECK(cost_of(DecodedPack::of_text(xml, {.workload = workload}), "//e399").bytes < 1000);
}

TEST_CASE("the declarations share a kind with nothing else") {
  const DecodedPack packed = DecodedPack::of_text("<r xmlns='urn:r'><p:a xmlns:p='urn:p'>x</p:a></r>");
  CHECK(packed.kind("/r/@xmlns") == packed.kind("/r/p:a/@xmlns:p"));
  CHECK(packed.kinds[packed.info("/r/@xmlns").kind].size() == 2);
}

TEST_CASE("dtd cuts at what the DTD lets repeat, or without one at what does") {
  const std::string xml = "<r><a><o/></a><a><o/></a><once/><p>some words <b/> and <b/> more words</p></r>";
  CHECK(cuts_of(xml, {.strategy = Strategy::dtd}) == "/r/a:repeating");
  const std::string dtd =
      "<!DOCTYPE r [<!ELEMENT r (a+, once*, p)><!ELEMENT a (o?)><!ELEMENT p (#PCDATA|b)*>]>";
  CHECK(cuts_of(dtd + xml, {.strategy = Strategy::dtd}) == "/r/a:repeating /r/once:repeating");
}

TEST_CASE("pft parts branches of different frequency, and groups those that are never asked for") {
  CHECK(cuts_of(shop(), by_paper({{1, "/a/b[c=1]/d/e"}, {1, "/a/b/c"}}, Strategy::pft)) ==
        "/a/b:repeating /a/b/d:frequency /a/b/f:siblings /a/b/g:siblings");
}

TEST_CASE("the paper's cost is the headers, and the elements and evaluations of the relevant fragments") {
  const DecodedPack packed =
      DecodedPack::of_text("<a><b><c/></b><b><c/></b><d/></a>", {.strategy = Strategy::dtd});
  // The document, a, and two of b; of which the document and the two are relevant.
  CHECK(cost_of(packed, "/a/b/c").paper == 4 + (0 + 5) + 2 * (2 + 5));
}

TEST_CASE("a workload query that matches nothing earns a warning") {
  std::string warning;
  PackOptions options{.workload = {{1, "/a/b"}, {1, "/a/nosuch"}}};
  options.read.warn = [&](const std::string& message) { warning = message; };
  DecodedPack::of_text(shop(1), options);
  CHECK(warning.find("/a/nosuch") != std::string::npos);
}

}  // namespace
}  // namespace fragcast
