#include "tools/lab/generator.h"

#include <doctest/doctest.h>
#include <libxml/parser.h>
#include <libxml/xpath.h>

#include <memory>
#include <sstream>

#include "common/xpath/parser.h"
#include "tests/support/process.h"
#include "tests/support/scratch.h"

namespace fragcast {
namespace {

std::string guide(std::uint64_t size, std::uint64_t seed = 1) {
  std::string text;
  generate_guide(size, seed, [&text](std::string_view piece) { text += piece; });
  return text;
}

/// Whether the document is well-formed and libxml2 finds the query true.
bool holds(const std::string& xml, const std::string& query) {
  const std::unique_ptr<xmlDoc, decltype(&xmlFreeDoc)> document(
      xmlReadMemory(xml.data(), static_cast<int>(xml.size()), nullptr, nullptr, 0), xmlFreeDoc);
  if (!document) return false;
  const std::unique_ptr<xmlXPathContext, decltype(&xmlXPathFreeContext)> context(
      xmlXPathNewContext(document.get()), xmlXPathFreeContext);
  const std::unique_ptr<xmlXPathObject, decltype(&xmlXPathFreeObject)> result(
      xmlXPathEval(reinterpret_cast<const xmlChar*>(query.c_str()), context.get()), xmlXPathFreeObject);
  return result && xmlXPathCastToBoolean(result.get()) != 0;
}

TEST_CASE("the document is well-formed and near the size asked for") {
  for (const std::uint64_t size : {0, 1000, 5000, 65536, 70000, 1 << 20}) {
    const std::string xml = guide(size, size);
    CHECK(holds(xml, "count(/tv/channel) >= 3"));
    CHECK(xml.size() < size + 2000);
    CHECK(xml.size() + 2000 > size);
  }
}

TEST_CASE("the seed alone decides the document, on every platform") {
  CHECK(guide(50000, 2) != guide(50000, 3));
  std::uint32_t digest = 0;
  for (const char byte : guide(200000)) digest = digest * 31 + static_cast<unsigned char>(byte);
  CHECK(digest == 1862192946U);
}

TEST_CASE("a large document is written in small pieces") {
  std::size_t largest = 0;
  generate_guide(4 << 20, 1,
                 [&largest](std::string_view piece) { largest = std::max(largest, piece.size()); });
  CHECK(largest < 100000);
}

TEST_CASE("references resolve, and each feature of XML that the sample is to show appears") {
  const std::string xml = guide(500000);
  for (const char* query :
       {"not(//programme[not(id(@channel)/self::channel)])", "not(//repeat[not(id(@of)/title)])",
        "not(//programme[@start >= @stop])", "//repeat", "//title[lang('de')]", "//p[text()]/em//em",
        "//*[namespace-uri() = 'urn:fragcast:sample']", "/tv/comment()", "//title[contains(., '&')]"}) {
    CHECK_MESSAGE(holds(xml, query), std::string(query));
  }
}

TEST_CASE("every query of the sample workload has an answer") {
  const std::string xml = guide(1 << 20);
  std::istringstream workload(read_file(FRAGCAST_SOURCE "/tools/sample-workload.txt"));
  int queries = 0;
  for (std::string line; std::getline(workload, line);) {
    if (line.empty() || line.starts_with('#')) continue;
    const std::string query = line.substr(line.find('\t') + 1);
    CHECK_MESSAGE(holds(xml, query), query);
    CHECK_NOTHROW(xpath::parse(query));
    ++queries;
  }
  CHECK(queries == 12);
}

TEST_CASE("the command writes to standard output or to a file") {
  CHECK(run_process({"fragcast", "generate", "--size", "100K", "--seed", "5"}).out == guide(102400, 5));
  const Scratch scratch;
  CHECK(run_process({"fragcast", "generate", "--size", "20K", "-o", scratch.path("g.xml")}).exit_code == 0);
  CHECK(read_file(scratch.path("g.xml")) == guide(20480));
  CHECK(run_process({"fragcast", "generate", "-o", scratch.path("none/g.xml")}).exit_code == 1);
  CHECK(run_process({"fragcast", "generate", "20K"}).exit_code == 2);
}

}  // namespace
}  // namespace fragcast
