#include "fragmenter/plan/workload.h"

#include <doctest/doctest.h>

#include "common/error.h"
#include "fragmenter/collection/synonyms.h"
#include "tests/support/decoded_pack.h"
#include "tests/support/scratch.h"

namespace fragcast {
namespace {

/// The first line of the refusal, after the file's name.
template <typename Read>
std::string refusal(const Read& read, std::string_view content) {
  const Scratch scratch;
  const std::string path = scratch.write("list.txt", content);
  try {
    read(path);
  } catch (const Error& error) {
    const std::string message = error.what();
    CHECK(error.failure() == Failure::input);
    CHECK(message.starts_with(path));
    return message.substr(path.size(), message.find('\n') - path.size());
  }
  return "accepted";
}

TEST_CASE("a workload has weights, comments and blank lines, and may come from Windows") {
  const Scratch scratch;
  const Workload workload = read_workload(scratch.write(
      "w.txt", "\xef\xbb\xbf# hot\r\n2.5\t//a\r\n\r\n  \t\n//p:b[$x]\n  # cold\n 3 \t\t//c\n//d\t| //e\n7"));
  REQUIRE(workload.size() == 5);
  CHECK(workload[0].weight == 2.5);
  CHECK(workload[0].query == "//a");
  CHECK(workload[1].weight == 1);
  CHECK(workload[1].query == "//p:b[$x]");
  CHECK(workload[2].weight == 3);
  CHECK(workload[3].query == "//d\t| //e");
  CHECK(workload[4].query == "7");
}

TEST_CASE("a bad line of a workload is named with its column") {
  CHECK(refusal(read_workload, "//a\n\n2\t//뉴스[?]").starts_with(":3:8: "));
  CHECK(refusal(read_workload, "//a[").starts_with(":1:5: "));
  for (const char* weight : {"0", "-1", "nan", "inf", "1e999"}) {
    CHECK(refusal(read_workload, std::string(weight) + "\t//a").starts_with(":1:1: a weight"));
  }
  CHECK(refusal(read_workload, std::string("/\0/\0", 4)).find("UTF-8") != std::string::npos);
}

TEST_CASE("a pack keeps its workload") {
  const Workload kept = workload_of(DecodedPack::of_text("<a/>", {.workload = {{0.25, "/a"}}}).pack);
  REQUIRE(kept.size() == 1);
  CHECK(kept[0].weight == 0.25);
  CHECK(kept[0].query == "/a");
  CHECK(workload_of(DecodedPack::of_text("<a/>").pack).empty());
}

TEST_CASE("each name of a group of synonyms knows the others and the first") {
  const Scratch scratch;
  const Synonyms synonyms = Synonyms::read(scratch.write("s.txt", "# people\nauthor  writer\t저자\r\n"));
  CHECK(synonyms.others("writer") == "author 저자");
  CHECK(synonyms.canonical("저자") == "author");
  CHECK(synonyms.others("title").empty());
  CHECK(synonyms.canonical("title") == "title");
}

TEST_CASE("a bad line of synonyms is named") {
  CHECK(refusal(Synonyms::read, "a b\nc b").starts_with(":2:3: 'b' is already in the group on line 1"));
  CHECK(refusal(Synonyms::read, "a, b").starts_with(":1:1: 'a,' is not an element name"));
  CHECK(refusal(Synonyms::read, "a p:b").starts_with(":1:3: 'p:b' is not"));
  CHECK(refusal(Synonyms::read, "alone").starts_with(":1:1: a group needs"));
}

}  // namespace
}  // namespace fragcast
