#include "fragmenter/survey/spool.h"

#include <unistd.h>

#include <cerrno>

#include "common/error.h"

namespace fragcast {

void read_back(const File& file, std::uint64_t offset, std::span<char> buffer) {
  for (std::size_t filled = 0; filled < buffer.size();) {
    const ssize_t count = pread(file.descriptor(), &buffer[filled], buffer.size() - filled,
                                static_cast<off_t>(offset + filled));
    if (count == 0) throw Error(Failure::system, file.name() + " was cut short");
    if (count < 0 && errno != EINTR) throw_errno(Failure::system, "cannot read " + file.name());
    if (count > 0) filled += static_cast<std::size_t>(count);
  }
}

void Spool::flush() {
  if (!file_) file_ = File::temporary();
  file_->write({block_.data(), used_});
  starts_.push_back(starts_.back() + used_);
  used_ = 0;
}

void Spool::rewind(Mark mark) {
  if (mark.blocks + 1 < blocks()) {
    load(mark.blocks, block_);
    starts_.resize(mark.blocks + 1);
    if (lseek(file_->descriptor(), static_cast<off_t>(starts_.back()), SEEK_SET) < 0) {
      throw_errno(Failure::system, "cannot rewind " + file_->name());
    }
  }
  used_ = mark.used;
}

std::string_view Spool::load(std::size_t block, std::vector<char>& buffer) const {
  if (block + 1 == blocks()) return {block_.data(), used_};
  buffer.resize(kBlock);
  const std::size_t size = starts_[block + 1] - starts_[block];
  read_back(*file_, starts_[block], {buffer.data(), size});
  return {buffer.data(), size};
}

}  // namespace fragcast
