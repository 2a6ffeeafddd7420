#include "server/net/gatekeeper.h"

#include <fmt/core.h>

#include <array>
#include <zmq_addon.hpp>

#include "common/error.h"
#include "common/keys.h"

namespace fragcast {
namespace {

/// The parts of a request, by ZeroMQ's RFC 27.
struct Part {
  enum : std::size_t { version, request_id, domain, address, routing_id, mechanism, key, count };
};

/// In Z85. Empty unless the request is for CURVE.
std::string key_of(const std::vector<zmq::message_t>& request) {
  if (request.size() != Part::count || request[Part::mechanism].to_string_view() != "CURVE" ||
      request[Part::key].size() != 32) {
    return {};
  }
  std::array<char, 41> text{};
  return zmq_z85_encode(text.data(), request[Part::key].data<std::uint8_t>(), request[Part::key].size());
}

}  // namespace

Gatekeeper::Gatekeeper(zmq::context_t& context, std::string list_file)
    : list_file_(std::move(list_file)),
      socket_(std::make_unique<zmq::socket_t>(context, zmq::socket_type::rep)) {
  read();
  socket_->set(zmq::sockopt::linger, 0);
  socket_->bind("inproc://zeromq.zap.01");
}

Gatekeeper::~Gatekeeper() = default;

void Gatekeeper::read() {
  allowed_.clear();
  for (std::string& key : read_public_keys(list_file_)) allowed_.insert(std::move(key));
  log_line(fmt::format("{} allows {} key{}", list_file_, allowed_.size(), allowed_.size() == 1 ? "" : "s"));
}

void Gatekeeper::reread() {
  try {
    read();
  } catch (const Error& error) {
    log_line(fmt::format("error: {}; no client is admitted until the list is mended and read again",
                         error.what()));
  }
}

void Gatekeeper::answer() {
  std::vector<zmq::message_t> request;
  for (; zmq::recv_multipart(*socket_, std::back_inserter(request), zmq::recv_flags::dontwait);
       request.clear()) {
    const std::string key = key_of(request);
    const bool is_allowed = allowed_.contains(key);
    request.resize(Part::count);
    const std::array<std::string_view, 6> reply = {"1.0",
                                                   request[Part::request_id].to_string_view(),
                                                   is_allowed ? "200" : "400",
                                                   is_allowed ? "OK" : "not on the allow-list",
                                                   "",
                                                   ""};
    for (std::size_t part = 0; part < reply.size(); ++part) {
      socket_->send(zmq::buffer(reply.at(part)),
                    part + 1 < reply.size() ? zmq::send_flags::sndmore : zmq::send_flags::none);
    }
    if (is_allowed) continue;
    ++refused_;
    refusals_.line(fmt::format("refused the key {} from {}", key, request[Part::address].to_string_view()));
  }
}

}  // namespace fragcast
