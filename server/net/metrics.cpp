#include "server/net/metrics.h"

#include <fmt/core.h>

#include <zmq.hpp>

#include "common/error.h"
#include "server/log.h"

namespace fragcast {
namespace {

constexpr std::size_t kMaxRequest = 8192;
constexpr std::size_t kMaxRequests = 64;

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

MetricsPort::MetricsPort(zmq::context_t& context, std::uint16_t port)
    : socket_(std::make_unique<zmq::socket_t>(context, zmq::socket_type::stream)) {
  socket_->set(zmq::sockopt::linger, 1000);  // without it, closing a connection would drop its reply
  socket_->set(zmq::sockopt::rcvhwm, 4);
  const std::string address = "127.0.0.1:" + std::to_string(port);
  if (zmq_bind(socket_->handle(), ("tcp://" + address).c_str()) != 0) {
    throw_errno(Failure::system, "cannot bind " + address + " for --metrics");
  }
  log_line("metrics at http" + socket_->get(zmq::sockopt::last_endpoint).substr(3) + "/metrics");
}

MetricsPort::~MetricsPort() = default;

void MetricsPort::answer(const std::function<void(Metrics&)>& collect) {
  zmq::message_t id;
  zmq::message_t bytes;
  for (std::size_t turn = 0;
       turn < kMaxRequests && socket_->recv(id, zmq::recv_flags::dontwait) && socket_->recv(bytes); ++turn) {
    const std::string peer = id.to_string();
    if (bytes.empty()) {  // the peer came or went
      requests_.erase(peer);
      continue;
    }
    const std::string& request = requests_[peer] += bytes.to_string_view();
    if (request.size() > kMaxRequest || requests_.size() > kMaxRequests) {
      reply_and_close(peer, http_reply("400 Bad Request", "too much at once\n"));
    } else if (request.find("\r\n\r\n") == std::string::npos && request.find("\n\n") == std::string::npos) {
      continue;
    } else if (request.starts_with("GET /metrics ") || request.starts_with("GET /metrics?")) {
      Metrics metrics;
      collect(metrics);
      reply_and_close(peer, http_reply("200 OK", metrics.text()));
    } else {
      reply_and_close(peer, http_reply("404 Not Found", "only GET /metrics is served here\n"));
    }
  }
}

void MetricsPort::reply_and_close(const std::string& peer, std::string_view reply) {
  for (const std::string_view part : {reply, std::string_view("")}) {  // an empty part closes
    if (zmq_send(socket_->handle(), peer.data(), peer.size(), ZMQ_SNDMORE | ZMQ_DONTWAIT) < 0) break;
    zmq_send(socket_->handle(), part.data(), part.size(), ZMQ_DONTWAIT);
  }
  requests_.erase(peer);
}

}  // namespace fragcast
