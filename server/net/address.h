#pragma once

#include <sys/socket.h>

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace fragcast {

/// An address of IPv4, IPv6 or a Unix socket.
struct Address {
  sockaddr_storage storage{};
  socklen_t size = sizeof storage;

  /// Nothing if the path is empty or too long. One that starts with `@` is in the abstract namespace.
  static std::optional<Address> of_path(std::string_view path);

  [[nodiscard]] int family() const { return storage.ss_family; }
  [[nodiscard]] sockaddr* get() { return reinterpret_cast<sockaddr*>(&storage); }
  [[nodiscard]] const sockaddr* get() const { return reinterpret_cast<const sockaddr*>(&storage); }
  /// As tcp://ADDRESS:PORT or ipc://PATH.
  [[nodiscard]] std::string endpoint() const;
};

inline constexpr std::string_view kTcpScheme = "tcp://";
inline constexpr std::string_view kIpcScheme = "ipc://";

struct HostAndPort {
  std::string host;  ///< Without the brackets of IPv6.
  std::uint16_t port = 0;

  /// Reads HOST:PORT, where the port `*` is 0. Nothing if either is missing, or the port is past 65535.
  static std::optional<HostAndPort> parse(std::string_view text);

  /// Nothing unless the host is a number. Never blocks.
  [[nodiscard]] std::optional<Address> numeric() const;
  /// The same, but the host may also be `*`, `localhost` or an interface.
  [[nodiscard]] std::optional<Address> local() const;
  /// Asks the resolver, which may take half a minute. The best address is first.
  [[nodiscard]] std::vector<Address> resolve() const;
};

/// Whether an endpoint, as Address::endpoint() gives it, can be reached from this machine only.
bool is_local(std::string_view endpoint);

}  // namespace fragcast
