#include "common/format/compression.h"

#include <doctest/doctest.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <random>
#include <string>
#include <vector>

#include "common/error.h"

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

TEST_CASE("a prepared dictionary decodes body after body, and refuses one of another size") {
  std::string dictionary;
  for (int word = 0; word < 500; ++word) dictionary += "word" + std::to_string(word * 7919 % 1000) + ' ';
  std::pmr::memory_resource* const memory = std::pmr::get_default_resource();
  PreparedDictionary prepared(dictionary, memory);
  Compressor compressor(Compressor::kDefaultLevel, dictionary);
  Decompressor decompressor;
  for (const std::size_t size : {PreparedDictionary::kLargestBody, std::size_t{100}, std::size_t{3000}}) {
    std::string body;
    while (body.size() < size) body += dictionary.substr(body.size() * 31 % 3000, 40);
    body.resize(size);
    StoredBody stored = compressor.compress(body);
    REQUIRE(stored.codec == Codec::zstd_with_dictionary);
    CHECK((decompressor.decompress(stored, prepared, memory) == std::string_view(body)));
    --stored.decoded_size;
    CHECK_THROWS_WITH_AS(decompressor.decompress(stored, prepared, memory), doctest::Contains("stated size"),
                         Error);
  }
}

}  // namespace
}  // namespace fragcast
