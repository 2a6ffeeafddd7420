#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace fragcast {

/// Invents the sample document's text. Uses integers only, because the standard library's distributions
/// differ between platforms.
class Prose {
 public:
  explicit Prose(std::uint64_t seed) : state_(seed) {}

  /// A random number from 0 to `bound` - 1.
  std::uint32_t below(std::uint32_t bound);
  bool chance(std::uint32_t percent) { return below(100) < percent; }

  /// Appends `pattern`, with each placeholder replaced by something random that is safe in XML:
  ///
  ///     %N name    %a adjective    %t thing    %r role    %v verb    %w when    %g genre    %c country
  ///     %d digit   %D digit from 1 to 9        %S sentence        %T title      %A, %H capital %a, %t
  void append(std::string& out, std::string_view pattern);

 private:
  void append_placeholder(std::string& out, char letter);

  std::uint64_t state_;
};

}  // namespace fragcast
