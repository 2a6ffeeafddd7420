#include "server/zmtp/port.h"

#include <fmt/format.h>

#include <utility>

#include "common/error.h"

namespace fragcast {

ZmtpPort::ZmtpPort(EventLoop& loop, Audience& audience, const ZmtpOptions& options)
    : loop_(loop), audience_(audience) {
  const bool has_keys = !options.key_file.empty();
  if (!options.allow_file.empty()) {
    if (!has_keys) {
      throw Error(Failure::usage,
                  "--allow needs --key: clients are known by their keys only if the server has one");
    }
    allowed_.emplace(options.allow_file);
  }
  if (has_keys) {
    keys_ = read_key_pair(options.key_file);
    static_cast<void>(Curve(keys_));  // a bad key stops the start, not each client
  }
  for (const std::string& endpoint : options.endpoints) {
    const auto on_accept = [this](File socket, const Address& remote) { accept(std::move(socket), remote); };
    const std::string& bound =
        listeners_.emplace_back(loop, endpoint, on_accept, options.listener).endpoint();
    log_line("listening on " + bound + (has_keys ? " with keys" : ""));
    if (!has_keys && !is_local(bound)) {
      log_line("warning: " + bound +
               " is open beyond loopback without keys, so anyone who reaches it can read the broadcast; see "
               "--key and --allow");
    }
  }
}

void ZmtpPort::accept(File socket, const Address& remote) {
  Zmtp::Options options{.role = Zmtp::Role::publisher, .max_message = 1 + Topic::kSize, .keys = keys_};
  if (allowed_)
    options.admits = [this, from = remote.endpoint()](const std::string& key) { return admits(key, from); };

  std::list<Client> added(1);  // so that a failure leaves nothing behind
  const auto client = added.begin();
  ZmtpConnection::Handlers handlers{
      .opened = [this, client] { client->id = audience_.join(*client->connection); },
      .message = [this, client](std::string_view message) { audience_.take(*client->id, message); },
      .ready = [this, client] { audience_.resume(client->id.value_or(PeerId{})); },
      .closed =
          [this, client](const std::string& fault) {
            if (client->id)
              fault.empty() ? audience_.leave(*client->id) : audience_.hang_up(*client->id, fault);
            clients_.erase(client);
          }};
  client->connection.emplace(loop_, std::move(socket), std::move(options), std::move(handlers));
  clients_.splice(clients_.end(), added);
}

bool ZmtpPort::admits(const std::string& key, const std::string& remote) {
  if (allowed_->admits(key)) return true;
  ++refused_keys_;
  refusals_.line(fmt::format("refused the key {} from {}", key, remote));
  return false;
}

// A slip in the list must not cut off everyone, so a broken one only keeps newcomers out.
void ZmtpPort::reload() {
  if (!allowed_ || !allowed_->reread()) return;
  for (const Client& client : clients_) {
    if (!client.id) continue;
    const std::string key = client.connection->protocol().client_key();
    if (!allowed_->admits(key)) audience_.hang_up(*client.id, "the key " + key + " is no longer allowed");
  }
}

std::uint64_t ZmtpPort::refused_connections() const {
  std::uint64_t refused = 0;
  for (const Listener& listener : listeners_) refused += listener.refused();
  return refused;
}

void ZmtpPort::collect(Metrics& metrics) const {
  metrics.add("refused_keys_total", "Handshakes with a key that is not allowed.", refused_keys_);
}

}  // namespace fragcast
