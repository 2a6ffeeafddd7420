#include "client/transport/endpoint.h"

#include <arpa/inet.h>
#include <netdb.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <chrono>
#include <condition_variable>
#include <csignal>
#include <cstdint>
#include <mutex>
#include <optional>
#include <string_view>
#include <system_error>
#include <thread>
#include <utility>

#include "common/at_exit.h"
#include "common/error.h"

namespace fragcast {
namespace {

constexpr std::string_view kTcp = "tcp://";
constexpr std::size_t kAddressesPerFamily = 2;

bool is_port(std::string_view text) {
  std::uint16_t port = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), port);
  return error == std::errc() && end == text.data() + text.size() && port > 0;
}

bool is_number(const std::string& host) {
  in_addr address{};
  return host.starts_with('[') || inet_pton(AF_INET, host.c_str(), &address) == 1;
}

}  // namespace

struct Endpoint::Lookup {
  std::mutex mutex;
  std::condition_variable is_done;
  std::optional<std::vector<std::string>> hosts;
};

Endpoint::Endpoint(std::string text, Resolve resolve) : text_(std::move(text)), resolve_(std::move(resolve)) {
  if (text_.starts_with(kTcp)) {
    // ZeroMQ takes a local address to connect from, before a semicolon.
    const std::size_t host_at = std::max(kTcp.size(), text_.rfind(';') + 1);
    const std::size_t colon = text_.rfind(':');
    if (colon <= host_at || !is_port(std::string_view(text_).substr(colon + 1))) {
      throw Error(Failure::usage, "cannot connect to '" + text_ +
                                      "': an endpoint is tcp://HOST:PORT, with a port from 1 to 65535, or "
                                      "ipc://PATH");
    }
    before_host_ = text_.substr(0, host_at);
    host_ = text_.substr(host_at, colon - host_at);
    port_ = text_.substr(colon);
    if (is_number(host_)) host_.clear();
  }
  if (host_.empty()) addresses_ = {text_};
}

std::vector<std::string> Endpoint::resolve_host(const std::string& host) {
  addrinfo hints{};
  hints.ai_socktype = SOCK_STREAM;
  addrinfo* found = nullptr;
  if (getaddrinfo(host.c_str(), nullptr, &hints, &found) != 0) return {};
  const AtExit release([&] { freeaddrinfo(found); });
  std::vector<std::string> hosts;
  std::array<std::size_t, 2> of_family{};
  for (const addrinfo* each = found; each != nullptr; each = each->ai_next) {
    std::array<char, NI_MAXHOST> text{};
    if (getnameinfo(each->ai_addr, each->ai_addrlen, text.data(), text.size(), nullptr, 0, NI_NUMERICHOST) !=
            0 ||
        std::find(hosts.begin(), hosts.end(), text.data()) != hosts.end()) {
      continue;
    }
    if (of_family.at(each->ai_family == AF_INET6 ? 1 : 0)++ < kAddressesPerFamily)
      hosts.emplace_back(text.data());
  }
  return hosts;
}

void Endpoint::refresh() {
  if (host_.empty() || lookup_) return;
  // The thread inherits this mask, so the program's signals never go to it.
  sigset_t all{};
  sigset_t before{};
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, &before);
  const AtExit restore([&] { pthread_sigmask(SIG_SETMASK, &before, nullptr); });
  auto shared = std::make_shared<Lookup>();
  try {
    // A lookup cannot be interrupted, so nobody ever waits for the thread.
    std::thread([lookup = shared, resolve = resolve_, host = host_] {
      std::vector<std::string> hosts = resolve(host);
      const std::lock_guard lock(lookup->mutex);
      lookup->hosts = std::move(hosts);
      lookup->is_done.notify_one();
    }).detach();
  } catch (const std::system_error& error) {
    throw Error(Failure::system, "cannot look up " + host_ + ": " + error.what());
  }
  lookup_ = std::move(shared);
}

const std::vector<std::string>& Endpoint::addresses(int milliseconds) {
  const std::chrono::milliseconds wait(addresses_.empty() ? milliseconds : 0);
  if (!lookup_) {
    std::this_thread::sleep_for(wait);
    return addresses_;
  }
  const std::shared_ptr<Lookup> lookup = lookup_;
  std::unique_lock lock(lookup->mutex);
  if (!lookup->is_done.wait_for(lock, wait, [&] { return lookup->hosts.has_value(); })) return addresses_;
  lookup_.reset();
  if (!lookup->hosts->empty()) addresses_.clear();
  for (const std::string& host : *lookup->hosts) {
    addresses_.push_back(before_host_ + (host.find(':') == std::string::npos ? host : '[' + host + ']') +
                         port_);
  }
  return addresses_;
}

}  // namespace fragcast
