#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>

namespace fragcast {

/// The page and the module, read once. It has a fixed list of names, so no request reaches the file system.
class Site {
 public:
  struct Resource {
    std::string type;
    std::string bytes;
    std::string gzipped;  ///< Empty if the build made none.
    std::string tag;      ///< For ETag.
  };

  /// An empty name gives an empty site. Throws Failure::input if the folder lacks a file.
  explicit Site(const std::string& folder);

  /// Takes a path such as /fragcast.js. Null if there is nothing there.
  [[nodiscard]] const Resource* find(std::string_view path) const;
  [[nodiscard]] bool empty() const { return resources_.empty(); }

 private:
  std::map<std::string, Resource, std::less<>> resources_;
};

/// Where a build or an installation keeps the site of the running program. Empty if it has none.
std::string find_site_folder();

}  // namespace fragcast
