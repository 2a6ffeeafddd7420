#include "tools/server/web_options.h"

#include <memory>
#include <optional>

#include "common/error.h"
#include "server/net/address.h"
#include "server/web/port.h"

namespace fragcast::cli {
namespace {

[[noreturn]] void refuse(const std::string& message) { throw Error(Failure::usage, message); }

std::string endpoint_of(const std::string& address) {
  const std::string full = address.find(':') == std::string::npos ? "127.0.0.1:" + address : address;
  const std::optional<HostAndPort> parts = HostAndPort::parse(full);
  if (!parts || !parts->local()) {
    refuse(
        "--web takes PORT or HOST:PORT, such as 8080 or 0.0.0.0:8080, where HOST is an address of this "
        "machine; "
        "not '" +
        address + "'");
  }
  return std::string(kTcpScheme) + full;
}

}  // namespace

WebCommand::WebCommand(Options& options) : options_(options) {
  options.group("Web");
  options.text("web", "[HOST:]PORT", address_,
               "serve a page, the JavaScript module and a WebSocket, on loopback unless a host is given");
  options.texts(
      "web-origin", "ORIGIN", web_.origins,
      "also admit the pages of this site, such as https://example.org, or * for all; may be repeated");
  options.flag("web-public", is_public_, "allow --web beside --key, although the web side has no keys");
  options.text("web-root", "DIR", web_.folder, "where the built page is (default: beside the program)");
  options.real("web-idle", "SECONDS", web_.idle_seconds, 0.1, 1e6,
               "disconnect a web peer that is silent, or subscribes to nothing, for so long");
}

void WebCommand::add_to(ServiceOptions& service) const {
  if (!options_.given("web")) {
    for (const char* name : {"web-origin", "web-public", "web-root", "web-idle"}) {
      if (options_.given(name)) refuse(std::string("--") + name + " needs --web");
    }
    return;
  }
  if (options_.given("key") && !is_public_) {
    refuse(
        "--web has no keys, so it would give anyone the broadcast that --key protects; if that is what you "
        "want, add --web-public");
  }
  WebOptions web = web_;
  web.endpoint = endpoint_of(address_);
  if (web.folder.empty()) web.folder = find_site_folder();
  service.transports.emplace_back(
      [web](EventLoop& loop, Audience& audience) { return std::make_unique<WebPort>(loop, audience, web); });
}

}  // namespace fragcast::cli
