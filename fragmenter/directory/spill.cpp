#include "fragmenter/directory/spill.h"

#include "fragmenter/survey/spool.h"

namespace fragcast {
namespace {

constexpr std::size_t kMostBuffered = std::size_t{1} << 20;

}  // namespace

void Spill::append(std::size_t stream, std::string_view bytes) {
  if (buffered_ + bytes.size() > kMostBuffered) flush();
  streams_[stream].tail += bytes;
  buffered_ += bytes.size();
}

void Spill::flush() {
  if (!file_) file_ = File::temporary();
  for (Stream& stream : streams_) {
    if (stream.tail.empty()) continue;
    file_->write(stream.tail);
    stream.chunks.push_back({written_, stream.tail.size()});
    written_ += stream.tail.size();
    std::string().swap(stream.tail);
  }
  buffered_ = 0;
}

void Spill::read(std::size_t stream, const std::function<void(std::string_view)>& visit) const {
  std::string bytes;
  for (const Chunk& chunk : streams_[stream].chunks) {
    bytes.resize(chunk.size);
    read_back(*file_, chunk.offset, bytes);
    visit(bytes);
  }
  if (!streams_[stream].tail.empty()) visit(streams_[stream].tail);
}

}  // namespace fragcast
