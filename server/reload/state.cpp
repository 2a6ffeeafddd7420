#include "server/reload/state.h"

#include <sys/stat.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <system_error>

#include "common/bytes.h"
#include "common/error.h"
#include "fragmenter/plan/heritage.h"
#include "server/log.h"

namespace fragcast {
namespace {

std::string variable(const char* name) {
  const char* const value = std::getenv(name);
  return value != nullptr && value[0] == '/' ? value : "";
}

std::string cache_folder() {
  if (std::string own = variable("CACHE_DIRECTORY"); !own.empty()) return own;  // systemd's
  if (const std::string cache = variable("XDG_CACHE_HOME"); !cache.empty())
    return cache + "/fragcast/servers";
  if (const std::string home = variable("HOME"); !home.empty()) return home + "/.cache/fragcast/servers";
  return {};
}

/// For the owner alone, since a dictionary holds pieces of the document.
void make_folders(const std::filesystem::path& folder) {
  if (!folder.has_relative_path() || access(folder.c_str(), F_OK) == 0) return;
  make_folders(folder.parent_path());
  mkdir(folder.c_str(), S_IRWXU);
}

}  // namespace

std::string default_state_file(const std::vector<std::string>& inputs,
                               const std::vector<std::string>& endpoints) {
  const std::string folder = cache_folder();
  if (folder.empty()) return {};
  std::string names;
  std::error_code ignored;
  for (const std::string& input : inputs)
    put_string(names, std::filesystem::absolute(input, ignored).native());
  for (const std::string& endpoint : endpoints) put_string(names, endpoint);
  return folder + '/' + to_string(Version{hash_bytes(names)}) + ".state";
}

std::optional<Pack> read_state(const std::string& path) {
  if (access(path.c_str(), F_OK) != 0) return std::nullopt;
  try {
    Pack pack = Pack::open(path);
    verify_choices(pack);
    return pack;
  } catch (const Error&) {
    log_line("warning: the state in " + path + " cannot be read, so the plan is new");
    return std::nullopt;
  }
}

void write_state(const Pack& pack, const std::string& path) {
  try {
    make_folders(std::filesystem::path(path).parent_path());
    save_choices(pack, path);
  } catch (const Error& error) {
    log_line(std::string("warning: cannot keep the state, so a restart may make clients start over: ") +
             error.what());
  }
}

}  // namespace fragcast
