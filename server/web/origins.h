#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace fragcast {

/// Decides whose pages may open the broadcast. A browser lets any page connect anywhere, and only tells the
/// server where the page came from.
class Origins {
 public:
  /// Throws Failure::usage for an entry that is neither `*` nor an origin.
  Origins(const std::vector<std::string>& listed, bool is_on_loopback);

  /// Takes the Origin and Host headers. A request without an origin is not a page's, and is admitted.
  [[nodiscard]] bool admit(std::string_view origin, std::string_view host) const;

 private:
  std::vector<std::string> listed_;
  bool is_on_loopback_;
};

}  // namespace fragcast
