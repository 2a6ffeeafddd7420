#include "tests/support/scratch.h"

#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "common/error.h"
#include "common/file.h"

namespace fragcast {

Scratch::Scratch() : folder_(std::filesystem::temp_directory_path() / "fragcast-XXXXXX") {
  if (mkdtemp(folder_.data()) == nullptr) throw_errno(Failure::system, "cannot make " + folder_);
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

std::string Scratch::path(std::string_view name) const { return folder_ + '/' + std::string(name); }

std::string Scratch::write(std::string_view name, std::string_view content) const {
  const std::filesystem::path target = path(name);
  std::filesystem::create_directories(target.parent_path());
  std::ofstream file(target, std::ios::binary);
  file << content << std::flush;
  if (!file) throw_errno(Failure::system, "cannot write " + target.string());
  return target;
}

std::string read_file(const std::string& path) { return File::open(path).read_all(); }

}  // namespace fragcast
