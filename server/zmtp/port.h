#pragma once

#include <cstdint>
#include <list>
#include <optional>
#include <string>
#include <vector>

#include "server/net/listener.h"
#include "server/net/transport.h"
#include "server/zmtp/allow_list.h"
#include "server/zmtp/connection.h"

namespace fragcast {

struct ZmtpOptions {
  std::vector<std::string> endpoints;
  /// Holds the secret key. Empty for a broadcast in the clear.
  std::string key_file;
  /// Lists the public keys of the clients that may connect. Empty to admit any.
  std::string allow_file;
  Listener::Options listener = Listener::kForPeers;
};

/// The transport for ZeroMQ's SUB and XSUB sockets, to which it is an XPUB.
class ZmtpPort final : public PeerTransport {
 public:
  /// Throws Failure::usage for a bad endpoint, key or list, and Failure::system if it cannot bind.
  ZmtpPort(EventLoop& loop, Audience& audience, const ZmtpOptions& options);

  /// Reads the allow-list again, and ends the connections of the keys that have been taken off it.
  void reload() override;
  [[nodiscard]] std::uint64_t refused_connections() const override;
  void collect(Metrics& metrics) const override;

  [[nodiscard]] const std::list<Listener>& listeners() const { return listeners_; }

 private:
  struct Client {
    std::optional<ZmtpConnection> connection;
    std::optional<PeerId> id;  ///< Once the handshake is over.
  };

  void accept(File socket, const Address& remote);
  bool admits(const std::string& key, const std::string& remote);

  EventLoop& loop_;
  Audience& audience_;
  KeyPair keys_;
  std::optional<AllowList> allowed_;
  std::list<Client> clients_;
  std::list<Listener> listeners_;
  std::uint64_t refused_keys_ = 0;
  SparingLog refusals_;
};

}  // namespace fragcast
