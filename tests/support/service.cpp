#include "tests/support/service.h"

#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <deque>
#include <stdexcept>
#include <vector>

#include "common/clock.h"
#include "common/error.h"

namespace fragcast {
namespace {

CommandLine joined(CommandLine first, const CommandLine& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// Tests leave nothing in the user's cache folder.
CommandLine without_state(const CommandLine& arguments) {
  const bool is_settled = arguments.front() == "--relay" || std::ranges::count(arguments, "--state") > 0;
  return is_settled ? arguments : joined(arguments, {"--no-state"});
}

std::string word_after(const std::string& text, std::string_view lead) {
  const std::size_t start = text.find(lead);
  if (start == std::string::npos) throw std::runtime_error("no '" + std::string(lead) + "' in: " + text);
  const std::size_t word = start + lead.size();
  return text.substr(word, text.find_first_of(" \n", word) - word);
}

sockaddr_in loopback(int port) {
  return {AF_INET, htons(static_cast<std::uint16_t>(port)), {htonl(INADDR_LOOPBACK)}, {}};
}

File tcp_socket() {
  File file(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0), "a socket");
  const int yes = 1;
  setsockopt(file.descriptor(), IPPROTO_TCP, TCP_NODELAY, &yes, sizeof yes);
  return file;
}

}  // namespace

void wait_until(const std::function<bool()>& holds) {
  if (!poll_until(kTimeLimit, holds)) throw std::runtime_error("waited in vain");
}

Server::Server(const CommandLine& arguments, const std::string& endpoint)
    : Process(joined({"fragcast-server", "--bind", endpoint, "--metrics", "0"}, without_state(arguments))) {
  const std::string log = wait_for_err(arguments.front() == "--relay" ? "relaying " : " is on air");
  endpoint_ = word_after(log, "listening on ");
  metrics_ = word_after(log, "metrics at ");
}

std::string Server::http(std::string_view request) const {
  File connection = connect_to(metrics_);
  connection.write(request);
  return connection.read_all();
}

double Server::metric(const std::string& name) const {
  return std::stod(word_after(http("GET /metrics HTTP/1.1\r\n\r\n"), "\nfragcast_" + name + ' '));
}

CommandLine client_of(const std::string& endpoint, const std::string& query, const CommandLine& more) {
  return joined({"fragcast-client", "--connect", endpoint, "--format", "text", query}, more);
}

File connect_to(const std::string& endpoint) {
  File connection = tcp_socket();
  const sockaddr_in address = loopback(std::stoi(endpoint.substr(endpoint.rfind(':') + 1)));
  if (connect(connection.descriptor(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
    throw_errno(Failure::system, "cannot connect to " + endpoint);
  }
  return connection;
}

Wire::Wire(std::string server, double delay)
    : server_(std::move(server)), delay_(delay), listener_(tcp_socket()) {
  sockaddr_in address = loopback(0);
  socklen_t size = sizeof address;
  auto* const any = reinterpret_cast<sockaddr*>(&address);
  if (bind(listener_.descriptor(), any, size) != 0 || listen(listener_.descriptor(), SOMAXCONN) != 0 ||
      getsockname(listener_.descriptor(), any, &size) != 0) {
    throw_errno(Failure::system, "cannot listen");
  }
  endpoint_ = "tcp://127.0.0.1:" + std::to_string(ntohs(address.sin_port));
  thread_ = std::thread([this] { run(); });
}

Wire::~Wire() {
  is_ending_ = true;
  thread_.join();
}

void Wire::run() {
  struct Packet {
    double due;
    std::size_t from;
    std::string bytes;  // empty for the end of the connection
  };
  std::deque<Packet> underway;
  std::vector<File> ends;  // each client, then its server
  std::array<char, 16384> buffer{};
  while (!is_ending_) {
    const std::size_t first = 2 * dead_;
    std::vector<pollfd> items;
    for (std::size_t end = first; end < ends.size(); ++end)
      items.push_back({ends[end].descriptor(), POLLIN, 0});
    items.push_back({listener_.descriptor(), POLLIN, 0});
    poll(items.data(), items.size(), 10);
    for (std::size_t end = first; end < ends.size(); ++end) {
      if (items[end - first].revents == 0) continue;
      const ssize_t count = recv(ends[end].descriptor(), buffer.data(), buffer.size(), 0);
      underway.push_back(
          {seconds_now() + delay_, end, std::string(buffer.data(), std::max<ssize_t>(count, 0))});
      if (count <= 0) ends[end] = File(-1, "");
    }
    for (; !underway.empty() && underway.front().due <= seconds_now(); underway.pop_front()) {
      const auto& [due, from, bytes] = underway.front();
      if (from < first) continue;
      File& to = ends[from ^ 1U];
      if (!bytes.empty() &&
          send(to.descriptor(), bytes.data(), bytes.size(), MSG_NOSIGNAL) == std::ssize(bytes)) {
        bytes_ += from % 2 * bytes.size();
      } else {
        ends[from] = File(-1, "");
        to = File(-1, "");
      }
    }
    if (items.back().revents == 0) continue;
    File client(accept4(listener_.descriptor(), nullptr, nullptr, SOCK_CLOEXEC), "a client");
    try {
      File server = connect_to(server_);
      ends.push_back(std::move(client));
      ends.push_back(std::move(server));
      ++connections_;
    } catch (const Error&) {
      // The server is down, and the client learns it from the closed connection.
    }
  }
}

}  // namespace fragcast
