#include "client/views/folder.h"

#include <dirent.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <ctime>
#include <memory>
#include <string_view>
#include <tuple>

#include "common/error.h"

namespace fragcast::views {
namespace {

constexpr std::string_view kSuffix = ".fcview";
constexpr std::size_t kLongestName = 100;

bool is_name(std::string_view name) {
  const auto is_allowed = [](char c) {
    return c != '/' && static_cast<unsigned char>(c) >= ' ' && c != '\x7f';
  };
  return !name.empty() && name.size() <= kLongestName && name[0] != '.' &&
         std::ranges::all_of(name, is_allowed);
}

struct Closer {
  void operator()(DIR* folder) const { closedir(folder); }
};

}  // namespace

void Folder::check_name(const std::string& name) {
  if (is_name(name)) return;
  throw Error(Failure::usage, "a view's name has 1 to " + std::to_string(kLongestName) +
                                  " bytes, no '/' or control character, and no '.' in front");
}

std::string Folder::path_of(const std::string& name) const { return (path_ + '/' + name).append(kSuffix); }

std::vector<std::string> Folder::names() const {
  std::vector<std::string> names;
  const std::unique_ptr<DIR, Closer> folder(opendir(path_.c_str()));
  if (!folder && errno != ENOENT) throw_errno(Failure::system, "cannot read the folder " + path_);
  while (const dirent* entry = folder ? readdir(folder.get()) : nullptr) {
    std::string_view name = static_cast<const char*>(entry->d_name);
    if (!name.ends_with(kSuffix)) continue;
    name.remove_suffix(kSuffix.size());
    if (is_name(name)) names.emplace_back(name);
  }
  std::sort(names.begin(), names.end());
  return names;
}

std::optional<File> Folder::open(const std::string& name) const {
  // Without O_NONBLOCK, a pipe of that name would hold the client up.
  const int descriptor = ::open(path_of(name).c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (descriptor >= 0) return File(descriptor, path_of(name));
  if (errno != ENOENT) throw_errno(Failure::input, "cannot open it");
  return std::nullopt;
}

bool Folder::drop(const std::string& name) const {
  if (unlink(path_of(name).c_str()) == 0) return true;
  if (errno != ENOENT) throw_errno(Failure::system, "cannot drop " + path_of(name));
  return false;
}

void Folder::create() const {
  for (std::size_t end = 0; end != std::string::npos;) {
    end = path_.find('/', end + 1);
    if (mkdir(path_.substr(0, end).c_str(), 0777) != 0 && errno != EEXIST)
      throw_errno(Failure::system, "cannot make the folder " + path_);
  }
}

void Folder::touch(const File& view) { futimens(view.descriptor(), nullptr); }

std::vector<std::string> Folder::admit(AtomicFile& view, const std::string& name, std::uint64_t limit) const {
  // Two writers at once could each drop the other's view.
  const File lock(::open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC), path_);
  while (flock(lock.descriptor(), LOCK_EX) != 0) {
    if (errno != EINTR) throw_errno(Failure::system, "cannot lock the folder " + path_);
  }
  view.commit();

  std::vector<std::tuple<std::time_t, long, std::string, std::uint64_t>> others;
  std::uint64_t total = view.file().size();
  for (std::string& other : names()) {
    struct stat status {};
    if (other == name || stat(path_of(other).c_str(), &status) != 0 || !S_ISREG(status.st_mode)) continue;
    total += static_cast<std::uint64_t>(status.st_size);
    others.emplace_back(status.st_mtim.tv_sec, status.st_mtim.tv_nsec, std::move(other), status.st_size);
  }
  std::sort(others.begin(), others.end());
  std::vector<std::string> dropped;
  for (const auto& [seconds, nanoseconds, other, size] : others) {
    if (total <= limit) break;
    if (drop(other)) dropped.push_back(other);
    total -= size;
  }
  return dropped;
}

}  // namespace fragcast::views
