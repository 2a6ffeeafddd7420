#pragma once

// The target for a cache's file: any bytes. The cache must stay within its size, and work again at once.

#include <filesystem>
#include <string>
#include <vector>

#include "client/reuse/cache_file.h"
#include "client/reuse/frame_cache.h"
#include "tests/fuzz/listener.h"
#include "tests/support/scratch.h"

namespace fragcast::fuzz {

inline constexpr std::uint64_t kCacheSize = 16 << 10;
inline constexpr std::size_t kCachedBody = 256;
inline constexpr const char* kCacheFile = "frames.fccache";

inline ContentHash cache_key(std::size_t number) {
  return content_hash(Family::head, std::to_string(number));
}

inline void save_body(FrameCache& cache, std::size_t number) {
  const std::string body(number, 'x');
  cache.save({{Family::kinds}, {Codec::none, static_cast<std::uint32_t>(number), body}, {}, "proof"},
             cache_key(number));
}

inline Outcome fuzz_cache(std::string_view input) {
  static const Scratch folder;
  folder.write(kCacheFile, input);
  CacheFile file(folder.folder(), kCacheSize, nullptr);
  FrameCache cache(file, kCachedBody);
  Outcome outcome{.is_answered = true};
  std::pmr::string buffer;
  for (std::size_t number = 0; number < kQueries.size(); ++number) {
    const bool has = cache.has({Family::data}, cache_key(number));
    if (const std::optional<Frame> frame = cache.load({Family::data}, cache_key(number), buffer)) {
      require(has, "the cache gives what it says it lacks");
      outcome.output = hash_bytes(frame->body.bytes, outcome.output);
    }
  }
  save_body(cache, kCachedBody);
  const std::optional<Frame> saved = cache.load({Family::kinds}, cache_key(kCachedBody), buffer);
  require(saved && saved->body.bytes == std::string(kCachedBody, 'x'), "the cache does not recover");
  require(std::filesystem::file_size(folder.path(kCacheFile)) <= kCacheSize, "the cache passed its size");
  return outcome;
}

inline std::vector<std::string> cache_seeds() {
  const Scratch folder;
  CacheFile file(folder.folder(), kCacheSize, nullptr);
  FrameCache cache(file, kCachedBody);
  std::vector<std::string> seeds;
  for (std::size_t number = 0; number < kQueries.size(); ++number) {
    save_body(cache, number);
    seeds.push_back(read_file(folder.path(kCacheFile)));
  }
  return seeds;
}

}  // namespace fragcast::fuzz
