#include "server/web/site.h"

#include <array>
#include <filesystem>
#include <functional>
#include <system_error>
#include <utility>

#include "common/file.h"

namespace fragcast {
namespace {

namespace fs = std::filesystem;

constexpr std::array<std::pair<const char*, const char*>, 6> kFiles = {{
    {"/index.html", "text/html; charset=utf-8"},
    {"/page.css", "text/css; charset=utf-8"},
    {"/page.js", "text/javascript; charset=utf-8"},
    {"/fragcast.js", "text/javascript; charset=utf-8"},
    {"/fragcast.wasm", "application/wasm"},
    {"/NOTICES.txt", "text/plain; charset=utf-8"},
}};

bool is_file(const fs::path& path) {
  std::error_code ignored;
  return fs::is_regular_file(path, ignored);
}

}  // namespace

Site::Site(const std::string& folder) {
  if (folder.empty()) return;
  for (const auto& [name, type] : kFiles) {
    const std::string path = folder + name;
    Resource& resource = resources_[name];
    resource.type = type;
    resource.bytes = File::open(path).read_all();
    if (is_file(path + ".gz")) resource.gzipped = File::open(path + ".gz").read_all();
    // Weak, since it stands for both encodings.
    resource.tag = "W/\"" + std::to_string(std::hash<std::string>{}(resource.bytes)) + '"';
  }
}

const Site::Resource* Site::find(std::string_view path) const {
  const auto entry = resources_.find(path == "/" ? "/index.html" : path);
  return entry != resources_.end() ? &entry->second : nullptr;
}

std::string find_site_folder() {
  std::error_code ignored;
  const fs::path prefix = fs::read_symlink("/proc/self/exe", ignored).parent_path().parent_path();
  if (prefix.empty()) return {};
  for (const char* folder : {"web", "share/fragcast/web"}) {
    if (is_file(prefix / folder / "fragcast.wasm")) return prefix / folder;
  }
  return {};
}

}  // namespace fragcast
