#include "common/text.h"

#include <doctest/doctest.h>

#include <vector>

namespace fragcast {
namespace {

TEST_CASE("each slip of the fingers is one edit, and case is none") {
  CHECK(edit_distance("", "abc") == 3);
  CHECK(edit_distance("abc", "") == 3);
  CHECK(edit_distance("Title", "title") == 0);
  for (const char* slip : {"titel", "tile", "tittle", "tytle"}) CHECK(edit_distance(slip, "title") == 1);
  CHECK(nearest_name("pakc", std::vector<std::string>{"plan", "pack", "unpack"}) == "pack");
  CHECK(nearest_name("pack", std::vector<std::string>{}).empty());
}

TEST_CASE("sizes are in powers of 1024") {
  CHECK(parse_size("0") == 0U);
  CHECK(parse_size("4096") == 4096U);
  CHECK(parse_size("20K") == 20480U);
  CHECK(parse_size("20kb") == 20480U);
  CHECK(parse_size("1.5M") == 1572864U);
  CHECK(parse_size("8GiB") == std::uint64_t{8} << 30);
  for (const char* bad :
       {"", "K", ".", "-1", "+1", "1.5", "1 K", "1KK", "1.2.3M", "1e3", "inf", "99999999999G"}) {
    CHECK_FALSE(parse_size(bad).has_value());
  }
}

TEST_CASE("sizes are written for reading") {
  CHECK(format_size(1023) == "1023 B");
  CHECK(format_size(1536) == "1.5 KiB");
  CHECK(format_size((1 << 20) - 1) == "1.0 MiB");
  CHECK(format_size(117 << 20) == "117 MiB");
}

TEST_CASE("a size written for typing is never too small") {
  CHECK(format_size_up(299 * 1024 + 1) == "300K");
  CHECK(format_size_up(2 << 20) == "2M");
  for (std::uint64_t bytes = 0; bytes < std::uint64_t{1} << 50; bytes = bytes * 3 + 1) {
    CHECK(parse_size(format_size_up(bytes)).value() - bytes < 1024);
  }
}

}  // namespace
}  // namespace fragcast
