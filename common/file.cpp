#include "common/file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <chrono>
#include <climits>
#include <cstdlib>
#include <utility>
#include <vector>

#include "common/error.h"

namespace fragcast {
namespace {

std::string folder_of(const std::string& path) {
  const std::size_t slash = path.rfind('/');
  return slash == std::string::npos ? "." : path.substr(0, slash + 1);
}

std::string unused_name_in(const std::string& folder) {
  static std::atomic<unsigned> counter;
  return folder + "/.fragcast-" + std::to_string(getpid()) + '-' + std::to_string(++counter) + '-' +
         std::to_string(std::chrono::steady_clock::now().time_since_epoch().count());
}

/// A new file in the folder: without a name where the system can do that, so that a kill leaves nothing.
int create_in(const std::string& folder, unsigned mode, std::string& name) {
  if (access("/proc/self/fd", X_OK) == 0) {
    const int descriptor = ::open(folder.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, mode);
    if (descriptor >= 0) return descriptor;
  }
  const std::string unused = unused_name_in(folder);
  const int descriptor = ::open(unused.c_str(), O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, mode);
  if (descriptor >= 0) name = unused;
  return descriptor;
}

/// Best effort, since some file systems know no owners or modes.
void inherit_access(int descriptor, const struct stat& earlier, unsigned mode) {
  mode &= earlier.st_mode;
  if (fchown(descriptor, earlier.st_uid, earlier.st_gid) != 0 &&
      fchown(descriptor, static_cast<uid_t>(-1), earlier.st_gid) != 0) {
    mode &= ~unsigned{S_IRWXG} | ((mode & S_IRWXO) << 3U);  // Another group gets no more than anyone.
  }
  fchmod(descriptor, mode);
}

}  // namespace

File File::open(const std::string& path) {
  const int descriptor = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) throw_errno(Failure::input, path + ": cannot open");
  return {descriptor, path};
}

File File::temporary() {
  const char* chosen = std::getenv("TMPDIR");
  const std::string folder = chosen != nullptr && *chosen != '\0' ? chosen : "/tmp";
  std::string name;
  const int descriptor = create_in(folder, 0600, name);
  if (descriptor < 0)
    throw_errno(Failure::system, "cannot make a temporary file in " + folder + " (set TMPDIR)");
  if (!name.empty()) unlink(name.c_str());
  return {descriptor, "a temporary file in " + folder};
}

File::File(File&& other) noexcept
    : descriptor_(std::exchange(other.descriptor_, -1)), name_(std::move(other.name_)) {}

File& File::operator=(File&& other) noexcept {
  std::swap(descriptor_, other.descriptor_);
  name_.swap(other.name_);
  return *this;
}

File::~File() {
  if (descriptor_ >= 0) close(descriptor_);
}

std::uint64_t File::size() const {
  struct stat status {};
  if (fstat(descriptor_, &status) != 0) throw_errno(Failure::system, "cannot examine " + name_);
  return static_cast<std::uint64_t>(status.st_size);
}

std::size_t File::read(std::span<char> buffer) {
  std::size_t filled = 0;
  while (filled < buffer.size()) {
    const ssize_t count = ::read(descriptor_, buffer.data() + filled, buffer.size() - filled);
    if (count == 0) break;
    if (count < 0 && errno != EINTR) throw_errno(Failure::input, name_ + ": cannot read");
    if (count > 0) filled += static_cast<std::size_t>(count);
  }
  return filled;
}

std::string File::read_all() {
  std::string content;
  std::array<char, 16384> buffer{};
  while (const std::size_t count = read(buffer)) content.append(buffer.data(), count);
  return content;
}

void File::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(descriptor_, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) throw_errno(Failure::system, "cannot write " + name_);
    if (count > 0) bytes.remove_prefix(static_cast<std::size_t>(count));
  }
}

void File::rewind() {
  if (lseek(descriptor_, 0, SEEK_SET) != 0) throw_errno(Failure::system, "cannot rewind " + name_);
}

void File::copy_to(File& target) {
  std::vector<char> buffer(std::size_t{256} << 10);
  while (const std::size_t count = read(buffer)) target.write({buffer.data(), count});
}

AtomicFile::AtomicFile(const std::string& path, unsigned mode) : file_(-1, path) {
  struct stat status {};
  int descriptor = -1;
  const bool is_descriptor = path.starts_with("/dev/std") || path.starts_with("/dev/fd/");
  if (is_descriptor || (stat(path.c_str(), &status) == 0 && !S_ISREG(status.st_mode))) {
    descriptor = ::open(path.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
  } else {
    std::array<char, PATH_MAX> resolved{};  // a link stays, and what it points to is replaced
    target_ = realpath(path.c_str(), resolved.data()) != nullptr ? resolved.data() : path;
    const bool replaces = S_ISREG(status.st_mode);
    descriptor = create_in(folder_of(target_), replaces ? S_IRUSR | S_IWUSR : mode, staged_);
    const unsigned may_run = (mode & (S_IRUSR | S_IRGRP | S_IROTH)) >> 2U;
    if (descriptor >= 0 && replaces) inherit_access(descriptor, status, mode | may_run);
  }
  if (descriptor < 0) throw_errno(Failure::system, "cannot write " + path);
  file_ = File(descriptor, path);
}

AtomicFile::~AtomicFile() {
  if (!staged_.empty()) unlink(staged_.c_str());
}

void AtomicFile::commit() {
  if (target_.empty()) return;
  const std::string action = "cannot write " + file_.name();
  if (fsync(file_.descriptor()) != 0) throw_errno(Failure::system, action);
  if (staged_.empty()) {
    const std::string self = "/proc/self/fd/" + std::to_string(file_.descriptor());
    const std::string name = unused_name_in(folder_of(target_));
    if (linkat(AT_FDCWD, self.c_str(), AT_FDCWD, name.c_str(), AT_SYMLINK_FOLLOW) != 0) {
      throw_errno(Failure::system, action);
    }
    staged_ = name;
  }
  if (rename(staged_.c_str(), target_.c_str()) != 0) throw_errno(Failure::system, action);
  staged_.clear();
}

void write_file_atomically(const std::string& path, std::string_view content, unsigned mode) {
  AtomicFile output(path, mode);
  output.file().write(content);
  output.commit();
}

}  // namespace fragcast
