#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <utility>

namespace fragcast {

/// An open file. Failing to open or read an input throws Failure::input; all else Failure::system.
class File {
 public:
  static File open(const std::string& path);
  /// A file without a name in $TMPDIR, gone when the last user of it is.
  static File temporary();

  /// Takes over the descriptor. `name` is for messages.
  File(int descriptor, std::string name) : descriptor_(descriptor), name_(std::move(name)) {}
  File(File&& other) noexcept;
  File& operator=(File&& other) noexcept;
  ~File();

  [[nodiscard]] int descriptor() const { return descriptor_; }
  /// Gives the descriptor up without closing it.
  [[nodiscard]] int release() { return std::exchange(descriptor_, -1); }
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::uint64_t size() const;

  /// Fills the buffer unless the file ends first. Returns how much it read.
  std::size_t read(std::span<char> buffer);
  std::string read_all();
  void write(std::string_view bytes);
  void rewind();
  /// Writes the rest of this file to `target`.
  void copy_to(File& target);

 private:
  int descriptor_;
  std::string name_;
};

/// Replaces `path` all at once, at commit(). Until then, and after any failure or kill, the earlier file
/// stays whole. A device or pipe at `path` is written directly. The new file takes the earlier one's
/// permissions, as far as `mode` has them, and its owner and group where the system allows.
class AtomicFile {
 public:
  explicit AtomicFile(const std::string& path, unsigned mode = 0666);
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;
  ~AtomicFile();

  File& file() { return file_; }
  void commit();

 private:
  std::string target_;  ///< Empty when written directly.
  std::string staged_;  ///< Empty while the file has no name.
  File file_;
};

void write_file_atomically(const std::string& path, std::string_view content, unsigned mode = 0666);

}  // namespace fragcast
