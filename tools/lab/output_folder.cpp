#include "tools/lab/output_folder.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>

#include "common/error.h"

namespace fragcast {

File create_below(const std::string& folder, std::string_view name) {
  const std::string path = folder + '/' + std::string(name);
  std::error_code ignored;  // opening it tells
  std::filesystem::create_directories(folder, ignored);
  File at(open(folder.c_str(), O_DIRECTORY | O_CLOEXEC), path);
  for (std::string_view rest = name; at.descriptor() >= 0;) {
    const std::string part(rest.substr(0, rest.find('/')));
    if (part.empty() || part == "." || part == "..") {
      throw Error(Failure::input,
                  "the document's name '" + std::string(name) + "' does not stay within the folder");
    }
    if (part.size() == rest.size()) {
      unlinkat(at.descriptor(), part.c_str(), 0);  // so that neither kind of link is written through
      at = File(openat(at.descriptor(), part.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0666), path);
      if (at.descriptor() >= 0) return at;
    } else {
      mkdirat(at.descriptor(), part.c_str(), 0777);
      at = File(openat(at.descriptor(), part.c_str(), O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC), path);
      rest.remove_prefix(part.size() + 1);
    }
  }
  throw_errno(Failure::system, "cannot write " + path);
}

}  // namespace fragcast
