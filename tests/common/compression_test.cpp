#include "common/format/compression.h"

#include <doctest/doctest.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <random>
#include <vector>

namespace fragcast {
namespace {

TEST_CASE("a mapped workspace occupies no more than is charged, even for a body that is all literals") {
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  std::mt19937 random(1);
  std::size_t charged = 0;
  Decompressor decompressor([&](std::size_t bytes) { charged = bytes; });
  for (const std::size_t size : {1000U, 16U << 10, 20U << 10, 60U << 10, 300U << 10}) {
    std::string body(size, '\0');
    std::generate(body.begin(), body.end(), [&] { return static_cast<char>(32 + random() % 96); });
    Compressor compressor;
    const StoredBody stored = compressor.compress(body);
    REQUIRE(stored.codec == Codec::zstd);
    CHECK((decompressor.decompress(stored) == std::string_view(body)));

    std::vector<unsigned char> pages((Decompressor::allocated_size() + page - 1) / page);
    REQUIRE(mincore(const_cast<void*>(decompressor.workspace()), pages.size() * page, pages.data()) == 0);
    const auto resident = static_cast<std::size_t>(std::ranges::count(pages, 1));
    CHECK(std::min(resident * page, Decompressor::allocated_size()) <= charged);
    CHECK(charged == Decompressor::workspace_size(size));
  }
  decompressor.release();
  CHECK(charged == 0);
}

}  // namespace
}  // namespace fragcast
