#include "server/net/metrics.h"

#include <fmt/format.h>

#include <array>
#include <cerrno>
#include <utility>

#include "server/log.h"

namespace fragcast {
namespace {

constexpr std::size_t kMaxRequests = 16;
/// Metrics are wanted most when peers have used up their descriptors.
constexpr Listener::Options kListening{.stall_seconds = 10, .spare_descriptors = 0};

std::string http_reply(std::string_view status, std::string_view body) {
  return fmt::format(
      "HTTP/1.1 {}\r\nContent-Type: text/plain; version=0.0.4; charset=utf-8\r\nContent-Length: {}\r\n"
      "Connection: close\r\n\r\n{}",
      status, body.size(), body);
}

}  // namespace

void Metrics::add(std::string_view name, std::string_view help, double value, std::string_view labels) {
  text_ += fmt::format("# HELP fragcast_{0} {1}\n# TYPE fragcast_{0} {2}\nfragcast_{0}{3} {4}\n", name, help,
                       name.ends_with("_total") ? "counter" : "gauge",
                       labels.empty() ? "" : fmt::format("{{{}}}", labels), value);
}

std::optional<std::string> metrics_reply(std::string_view request,
                                         const std::function<void(Metrics&)>& collect) {
  if (request.size() > MetricsPort::kMaxRequest) return http_reply("400 Bad Request", "too much at once\n");
  if (request.find("\r\n\r\n") == std::string_view::npos && request.find("\n\n") == std::string_view::npos)
    return std::nullopt;
  if (!request.starts_with("GET /metrics ") && !request.starts_with("GET /metrics?"))
    return http_reply("404 Not Found", "only GET /metrics is served here\n");
  Metrics metrics;
  collect(metrics);
  return http_reply("200 OK", metrics.text());
}

MetricsPort::MetricsPort(EventLoop& loop, std::uint16_t port, std::function<void(Metrics&)> collect)
    : loop_(loop),
      collect_(std::move(collect)),
      listener_(
          loop, "tcp://127.0.0.1:" + std::to_string(port),
          [this](File socket, const Address&) { accept(std::move(socket)); }, kListening) {
  log_line("metrics at http://" + listener_.endpoint().substr(kTcpScheme.size()) + "/metrics");
}

void MetricsPort::accept(File socket) {
  if (requests_.size() == kMaxRequests) requests_.pop_front();
  const auto request = requests_.emplace(requests_.end(), std::move(socket));
  request->watch.emplace(loop_, request->socket.descriptor(), [this, request] { read(request); });
}

void MetricsPort::read(std::list<Request>::iterator request) {
  std::array<char, kMaxRequest> buffer{};
  const ssize_t count = recv(request->socket.descriptor(), buffer.data(), buffer.size(), 0);
  if (count < 0 && (errno == EAGAIN || errno == EINTR)) return;
  if (count > 0) {
    request->text.append(buffer.data(), static_cast<std::size_t>(count));
    const std::optional<std::string> reply = metrics_reply(request->text, collect_);
    if (!reply) return;
    // It is a few kilobytes, which the empty buffer of a socket takes.
    send(request->socket.descriptor(), reply->data(), reply->size(), MSG_NOSIGNAL);
  }
  requests_.erase(request);
}

}  // namespace fragcast
