#pragma once

#include <cstddef>
#include <memory>
#include <memory_resource>
#include <string>
#include <string_view>

#include "common/format/frame.h"

struct ZSTD_CCtx_s;
struct ZSTD_CDict_s;
struct ZSTD_DCtx_s;

namespace fragcast {

/// A client holds the dictionary beside the decompressor, within the smallest cap.
inline constexpr std::size_t kMaxDictionary = std::size_t{32} << 10;

/// For one thread at a time.
class Compressor {
 public:
  static constexpr int kDefaultLevel = 3;

  explicit Compressor(int level = kDefaultLevel, std::string_view dictionary = {});

  /// Valid until the next call, and while `body` is. A body that does not shrink is stored as it is.
  StoredBody compress(std::string_view body);

 private:
  int level_;
  std::shared_ptr<ZSTD_CCtx_s> context_;
  std::shared_ptr<ZSTD_CDict_s> dictionary_;
  std::string buffer_;
};

/// Takes its workspace from `memory` when it first needs it, and can give it back between calls.
class Decompressor {
 public:
  explicit Decompressor(std::pmr::memory_resource* memory = std::pmr::get_default_resource())
      : memory_(memory) {}
  Decompressor(const Decompressor&) = delete;
  Decompressor& operator=(const Decompressor&) = delete;
  ~Decompressor() { release(); }

  static std::size_t workspace_size();

  /// The decoded body, allocated in `output`.
  std::pmr::string decompress(const StoredBody& body, std::string_view dictionary = {},
                              std::pmr::memory_resource* output = std::pmr::get_default_resource());

  void release();

 private:
  std::pmr::memory_resource* memory_;
  void* workspace_ = nullptr;
  ZSTD_DCtx_s* context_ = nullptr;
};

}  // namespace fragcast
