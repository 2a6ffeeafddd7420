#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/file.h"

namespace fragcast {

/// Numbered streams of bytes, which share one buffer's worth of memory and keep the rest in a temporary file.
class Spill {
 public:
  explicit Spill(std::size_t streams) : streams_(streams) {}

  void append(std::size_t stream, std::string_view bytes);
  /// Gives the stream in order, in chunks that divide no append(). `visit` may not append to this spill.
  void read(std::size_t stream, const std::function<void(std::string_view chunk)>& visit) const;

 private:
  struct Chunk {
    std::uint64_t offset;
    std::size_t size;
  };
  struct Stream {
    std::vector<Chunk> chunks;
    std::string tail;
  };

  void flush();

  std::vector<Stream> streams_;
  std::optional<File> file_;
  std::uint64_t written_ = 0;
  std::size_t buffered_ = 0;
};

}  // namespace fragcast
