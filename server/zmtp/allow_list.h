#pragma once

#include <set>
#include <string>

namespace fragcast {

/// The public keys of the clients that may connect.
class AllowList {
 public:
  /// A list that cannot be read throws Failure::usage.
  explicit AllowList(std::string file);

  /// A list that cannot be read now admits nobody, and gives false.
  bool reread();
  /// The key is in Z85.
  [[nodiscard]] bool admits(const std::string& key) const { return keys_.contains(key); }

 private:
  void read();

  std::string file_;
  std::set<std::string> keys_;
};

}  // namespace fragcast
