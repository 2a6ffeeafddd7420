#include "server/web/origins.h"

#include <algorithm>

#include "common/error.h"
#include "common/text.h"

namespace fragcast {
namespace {

std::string lower(std::string_view text) {
  std::string lowered(text);
  std::ranges::transform(lowered, lowered.begin(), ascii_lower);
  return lowered;
}

/// As a browser writes it: in lower case, without a slash or the scheme's own port.
std::string canonical(const std::string& entry) {
  std::string origin = lower(entry);
  if (origin == "*") return origin;
  if (origin.ends_with('/')) origin.pop_back();
  const std::size_t mark = origin.find("://");
  if (mark == 0 || mark == std::string::npos ||
      origin.find_first_of("/*?# ,", mark + 3) != std::string::npos) {
    throw Error(Failure::usage,
                "--web-origin takes a scheme and a host, such as https://example.org, not '" + entry + "'");
  }
  if ((origin.starts_with("http:") && origin.ends_with(":80")) ||
      (origin.starts_with("https:") && origin.ends_with(":443"))) {
    origin.resize(origin.rfind(':'));
  }
  return origin;
}

/// Whether the host is one that no stranger's name server can point at this machine.
bool needs_no_lookup(std::string_view host) {
  if (host.starts_with('[')) return true;
  host = host.substr(0, host.find(':'));
  return host == "localhost" || host.find_first_not_of("0123456789.") == std::string_view::npos;
}

}  // namespace

Origins::Origins(const std::vector<std::string>& listed, bool is_on_loopback)
    : is_on_loopback_(is_on_loopback) {
  for (const std::string& entry : listed) listed_.push_back(canonical(entry));
}

bool Origins::admit(std::string_view origin, std::string_view host) const {
  if (origin.empty()) return true;
  const std::string page = lower(origin);
  if (std::ranges::any_of(listed_, [&](const std::string& entry) { return entry == "*" || entry == page; }))
    return true;
  // Otherwise a site could point its own name at 127.0.0.1, and so pass for this server's page.
  const std::string own = lower(host);
  if (own.empty() || (is_on_loopback_ && !needs_no_lookup(own))) return false;
  return page == "http://" + own || page == "https://" + own;
}

}  // namespace fragcast
