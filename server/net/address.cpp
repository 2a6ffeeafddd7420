#include "server/net/address.h"

#include <fmt/format.h>
#include <ifaddrs.h>
#include <netdb.h>
#include <netinet/in.h>
#include <sys/un.h>

#include <array>
#include <charconv>
#include <cstddef>
#include <cstring>

#include "common/at_exit.h"

namespace fragcast {
namespace {

constexpr std::size_t kPathOffset = offsetof(sockaddr_un, sun_path);

std::vector<Address> look_up(const HostAndPort& name, int flags) {
  addrinfo hints{};
  hints.ai_flags = flags | AI_NUMERICSERV;
  hints.ai_socktype = SOCK_STREAM;
  addrinfo* found = nullptr;
  if (getaddrinfo(name.host.c_str(), std::to_string(name.port).c_str(), &hints, &found) != 0) return {};
  const AtExit release([&] { freeaddrinfo(found); });
  std::vector<Address> addresses;
  for (const addrinfo* each = found; each != nullptr; each = each->ai_next) {
    Address& address = addresses.emplace_back();
    address.size = each->ai_addrlen;
    std::memcpy(address.get(), each->ai_addr, each->ai_addrlen);
  }
  return addresses;
}

std::optional<Address> address_of_interface(const HostAndPort& name) {
  ifaddrs* all = nullptr;
  if (getifaddrs(&all) != 0) return std::nullopt;
  const AtExit release([&] { freeifaddrs(all); });
  for (const ifaddrs* each = all; each != nullptr; each = each->ifa_next) {
    if (each->ifa_addr == nullptr || each->ifa_addr->sa_family != AF_INET || name.host != each->ifa_name)
      continue;
    sockaddr_in internet{};
    std::memcpy(&internet, each->ifa_addr, sizeof internet);
    internet.sin_port = htons(name.port);
    Address address{.size = sizeof internet};
    std::memcpy(address.get(), &internet, sizeof internet);
    return address;
  }
  return std::nullopt;
}

}  // namespace

std::optional<Address> Address::of_path(std::string_view path) {
  sockaddr_un local{AF_UNIX, {}};
  if (path.empty() || path.size() >= sizeof local.sun_path) return std::nullopt;
  path.copy(static_cast<char*>(local.sun_path), path.size());
  if (path.front() == '@') local.sun_path[0] = '\0';
  Address address{.size = static_cast<socklen_t>(kPathOffset + path.size())};
  std::memcpy(address.get(), &local, sizeof local);
  return address;
}

std::string Address::endpoint() const {
  if (family() == AF_UNIX) {
    std::string path(reinterpret_cast<const char*>(&storage) + kPathOffset, size - kPathOffset);
    if (path.starts_with('\0')) path.front() = '@';
    return std::string(kIpcScheme) + path.substr(0, path.find('\0'));
  }
  std::array<char, NI_MAXHOST> host{};
  std::array<char, NI_MAXSERV> port{};
  getnameinfo(get(), size, host.data(), host.size(), port.data(), port.size(),
              NI_NUMERICHOST | NI_NUMERICSERV);
  if (family() == AF_INET6) return fmt::format("{}[{}]:{}", kTcpScheme, host.data(), port.data());
  return fmt::format("{}{}:{}", kTcpScheme, host.data(), port.data());
}

std::optional<HostAndPort> HostAndPort::parse(std::string_view text) {
  const std::size_t colon = text.rfind(':');
  if (colon == std::string_view::npos) return std::nullopt;
  std::string_view host = text.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  const std::string_view digits = text.substr(colon + 1);
  HostAndPort name{std::string(host)};
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), name.port);
  const bool is_port = digits == "*" || (error == std::errc() && end == digits.data() + digits.size());
  if (host.empty() || !is_port) return std::nullopt;
  return name;
}

std::optional<Address> HostAndPort::numeric() const {
  const std::vector<Address> addresses = look_up(*this, AI_NUMERICHOST);
  if (addresses.empty()) return std::nullopt;
  return addresses.front();
}

std::optional<Address> HostAndPort::local() const {
  if (host == "*") return HostAndPort{"0.0.0.0", port}.numeric();
  if (host == "localhost") return HostAndPort{"127.0.0.1", port}.numeric();
  const std::optional<Address> address = numeric();
  return address ? address : address_of_interface(*this);
}

std::vector<Address> HostAndPort::resolve() const { return look_up(*this, 0); }

bool is_local(std::string_view endpoint) {
  return endpoint.starts_with(kIpcScheme) || endpoint.starts_with("tcp://127.") ||
         endpoint.starts_with("tcp://[::1]") || endpoint.starts_with("tcp://[::ffff:127.");
}

}  // namespace fragcast
