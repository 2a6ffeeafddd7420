#include "server/reload/input.h"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "common/error.h"
#include "fragmenter/packer.h"

namespace fragcast {
namespace {

/// 0 if it is not there.
mode_t type_of(const std::string& path) {
  struct stat status {};
  return stat(path.c_str(), &status) == 0 ? status.st_mode & S_IFMT : 0;
}

bool starts_as_pack(const std::string& path) {
  if (type_of(path) != S_IFREG) return false;
  std::array<char, 64> start{};
  return Pack::is_pack({start.data(), File::open(path).read(start)});
}

std::int64_t nanoseconds(const timespec& time) { return time.tv_sec * 1'000'000'000 + time.tv_nsec; }

}  // namespace

bool Input::is_pack() const {
  const auto pack = std::ranges::find_if(paths, starts_as_pack);
  if (pack != paths.end() && paths.size() > 1) {
    throw Error(Failure::usage, *pack + " is a pack, which must be the only input");
  }
  return pack != paths.end();
}

bool Input::can_be_read_again() const {
  return std::ranges::none_of(paths, [](const std::string& path) {
    const mode_t type = type_of(path);
    return path == "-" || (type != 0 && type != S_IFREG && type != S_IFDIR);
  });
}

Pack Input::load() const {
  File file = File::temporary();
  if (is_pack()) {
    File::open(paths.front()).copy_to(file);
  } else {
    PackWriter writer(file);
    pack_documents(paths, plan, writer);
    writer.finish();
  }
  const int descriptor = dup(file.descriptor());
  if (descriptor < 0) throw_errno(Failure::system, "cannot open " + file.name());
  Pack pack(File(descriptor, paths.front()));  // so that messages name the input
  pack.verify();
  if (plan.signing_key && !pack.head().has_directory) {
    throw Error(Failure::input, pack.name() + ": the pack is too old to be signed; pack the document again");
  }
  if (check) check(pack);
  return pack;
}

InputFingerprint::InputFingerprint(const Input& input) {
  try {
    for (const DocumentFile& document : list_documents(input.paths)) add(document.path);
  } catch (const Error& error) {
    looks_.push_back({error.what()});
  }
  for (const std::string& path : {input.plan.workload_file, input.plan.synonyms_file, input.plan.read.dtd}) {
    if (!path.empty()) add(path);
  }
  std::ranges::sort(looks_, {}, &Look::path);
}

void InputFingerprint::add(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode)) status = {};
  looks_.push_back(
      {path, status.st_ino, status.st_size, nanoseconds(status.st_mtim), nanoseconds(status.st_ctim)});
}

bool InputFingerprint::is_rewrite_of(const InputFingerprint& before) const {
  return std::ranges::any_of(looks_, [&](const Look& look) {
    const auto old = std::ranges::lower_bound(before.looks_, look.path, {}, &Look::path);
    return old != before.looks_.end() && old->path == look.path && old->inode == look.inode &&
           (old->size != look.size || old->modified != look.modified);
  });
}

}  // namespace fragcast
