#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "common/keys.h"

namespace fragcast {

/// One end of ZeroMQ's CURVE mechanism (RFC 26), on libsodium's boxes. It takes and gives the bodies of ZMTP
/// frames. Whatever is malformed, forged, replayed or out of turn throws Failure::input.
///
///     client: HELLO            INITIATE          MESSAGE ...
///     server:        WELCOME             READY   MESSAGE ...
class Curve {
 public:
  /// Keys are in Z85. A server has no `server_key`.
  explicit Curve(const KeyPair& own, const std::string& server_key = {});
  Curve(const Curve&) = delete;
  Curve& operator=(const Curve&) = delete;
  ~Curve();

  /// The client's first command.
  std::string hello();

  struct Step {
    std::string reply;                    ///< Empty if there is none.
    std::optional<std::string> metadata;  ///< The peer's. With it the handshake is over.
  };
  Step shake_hands(std::string_view command, std::string_view own_metadata);
  /// The client's key in Z85, once the server's handshake is over.
  [[nodiscard]] std::string client_key() const;

  /// The plain text starts with a byte of flags.
  std::string seal(std::string_view plain);
  std::string open(std::string_view message);

 private:
  using Key = std::array<std::uint8_t, 32>;

  std::string welcome(std::string_view command);
  std::string initiate(std::string_view command, std::string_view metadata);
  std::string take_initiate(std::string_view command);
  std::string counted_box(std::string_view purpose, std::string_view plain, const Key& key);
  std::string open_counted(std::string_view purpose, std::string_view bytes, const Key& key);

  bool is_server_;
  bool is_welcomed_ = false;
  Key public_{};
  Key secret_{};
  Key peer_{};  ///< Its long-term key.
  Key transient_public_{};
  Key transient_secret_{};
  Key peer_transient_{};
  Key session_{};
  std::string cookie_;
  std::uint64_t sent_ = 0;      ///< The last nonce.
  std::uint64_t received_ = 0;  ///< Likewise.
};

}  // namespace fragcast
