#include "fragmenter/xml/byte_stream.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "common/error.h"

namespace fragcast::xml {
namespace {

class FileStream final : public ByteStream {
 public:
  explicit FileStream(const std::string& path)
      : descriptor_(path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                : open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
    if (descriptor_ < 0) throw_errno(Failure::input, "cannot open the file");
  }
  ~FileStream() override { close(descriptor_); }
  FileStream(const FileStream&) = delete;
  FileStream& operator=(const FileStream&) = delete;

 private:
  std::size_t produce(std::span<char> room) override {
    for (;;) {
      const ssize_t count = read(descriptor_, room.data(), room.size());
      if (count >= 0) return static_cast<std::size_t>(count);
      if (errno != EINTR) throw_errno(Failure::input, "cannot read the file");
    }
  }

  int descriptor_;
};

}  // namespace

std::string_view ByteStream::peek(std::size_t at_least) {
  while (end_ - begin_ < at_least && !ended_) {
    make_room();
    const std::size_t count = produce({buffer_.get() + end_, capacity_ - end_});
    end_ += count;
    ended_ = count == 0;
  }
  return {buffer_.get() + begin_, end_ - begin_};
}

void ByteStream::make_room() {
  const std::string_view held(buffer_.get() + begin_, end_ - begin_);
  if (held.size() + kBlock > capacity_) {
    const std::size_t capacity = 2 * std::max(capacity_, kBlock);
    auto larger = std::make_unique_for_overwrite<char[]>(capacity);  // NOLINT(*-avoid-c-arrays)
    std::copy(held.begin(), held.end(), larger.get());
    buffer_ = std::move(larger);
    capacity_ = capacity;
  } else if (begin_ > 0) {
    std::copy(held.begin(), held.end(), buffer_.get());
  }
  begin_ = 0;
  end_ = held.size();
}

std::unique_ptr<ByteStream> open_file(const std::string& path) { return std::make_unique<FileStream>(path); }

}  // namespace fragcast::xml
