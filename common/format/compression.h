#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <memory_resource>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/format/frame.h"

struct ZSTD_CCtx_s;
struct ZSTD_CDict_s;
struct ZSTD_DCtx_s;
struct ZSTD_DDict_s;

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

/// A dictionary as zstd decodes with it fastest: its entropy tables are built once and not for each body, and
/// a body is written right behind it, so that matches need not tell the two apart.
class PreparedDictionary {
 public:
  /// Larger bodies are decoded without it.
  static constexpr std::size_t kLargestBody = std::size_t{20} << 10;

  /// Allocates size_for() bytes. A damaged dictionary throws Failure::input.
  PreparedDictionary(std::string_view dictionary, std::pmr::memory_resource* memory);
  PreparedDictionary(const PreparedDictionary&) = delete;
  PreparedDictionary& operator=(const PreparedDictionary&) = delete;

  static std::size_t size_for(std::string_view dictionary);

 private:
  friend class Decompressor;

  std::pmr::vector<char> storage_;  // the tables, the dictionary, and room for a body
  char* body_;
  const ZSTD_DDict_s* tables_;
};

/// Takes its workspace when it first needs it, and can give it back between calls.
class Decompressor {
 public:
  /// Told how many bytes the workspace is about to occupy, or 0 once it is gone. It may throw, and may call
  /// release().
  using Charge = std::function<void(std::size_t bytes)>;

  /// Allocates allocated_size() bytes there.
  explicit Decompressor(std::pmr::memory_resource* memory = std::pmr::get_default_resource())
      : memory_(memory) {}
  /// Most of zstd's workspace is a buffer for 64 or 128 KiB of literals, by its version, and a body cannot
  /// have more of those than bytes. This one maps fresh pages, so those that zstd never writes take no
  /// memory.
  explicit Decompressor(Charge charge) : charge_(std::move(charge)) {}
  Decompressor(const Decompressor&) = delete;
  Decompressor& operator=(const Decompressor&) = delete;
  ~Decompressor() { release(); }

  static std::size_t allocated_size();
  /// What is charged for bodies of up to this size.
  static std::size_t workspace_size(std::size_t body_size = std::size_t{20} << 10);

  /// The decoded body, allocated in `output`.
  std::pmr::string decompress(const StoredBody& body, std::string_view dictionary = {},
                              std::pmr::memory_resource* output = std::pmr::get_default_resource());
  /// The same for a body that needs the dictionary, and is no larger than that has room for.
  std::pmr::string decompress(const StoredBody& body, PreparedDictionary& dictionary,
                              std::pmr::memory_resource* output);

  void release();
  /// Null while there is none.
  [[nodiscard]] const void* workspace() const { return workspace_; }

 private:
  void prepare(std::size_t body_size);

  std::pmr::memory_resource* memory_ = nullptr;
  Charge charge_;
  std::size_t charged_ = 0;
  void* workspace_ = nullptr;
  ZSTD_DCtx_s* context_ = nullptr;
};

}  // namespace fragcast
