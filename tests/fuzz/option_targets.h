#pragma once

// What options name: key files, endpoints and origins. Nothing here looks a name up, binds or connects.

#include <sys/stat.h>

#include <string>
#include <vector>

#include "client/transport/endpoint.h"
#include "common/signing.h"
#include "server/net/address.h"
#include "server/web/origins.h"
#include "server/zmtp/protocol.h"
#include "tests/fuzz/gate_target.h"

namespace fragcast::fuzz {

/// Runs `work`, and tells whether it took its input.
template <typename Work>
bool is_usable(const Work& work) {
  try {
    work();
    return true;
  } catch (const Error& error) {
    require(error.failure() == Failure::usage, "a bad option gave another failure");
    return false;
  }
}

/// A key file, an allow-list or a file for --trust. What the reader takes for a key, ZeroMQ must decode.
inline bool accepts_keys(std::string_view input) {
  File file = memory_file();
  file.write(input);
  fchmod(file.descriptor(), S_IRUSR | S_IWUSR);
  const std::string path = path_of(file);

  std::vector<std::string> keys;
  const bool is_list = is_usable([&] { keys = read_public_keys(path); });
  require(is_usable([&] { read_public_key(path); }) == (keys.size() == 1), "the count of keys differs");
  const bool is_pair = is_usable([&] { keys = {read_key_pair(path).secret_key}; });
  require(!is_list || !is_pair, "a secret key passed for a public one");
  if (!keys.empty()) static_cast<void>(Zmtp({.keys = {keys.back(), keys.back()}}));

  const bool is_trusted =
      is_usable([&] { require(!TrustedKeys({path}).empty(), "nothing would be checked"); });
  const bool is_signer = is_usable([&] { SigningKey::read(path); });
  require(keys.empty() || (!is_trusted && !is_signer), "a key served for both uses");
  return is_list || is_pair || is_trusted || is_signer;
}

inline std::vector<std::string> key_seeds() {
  const std::string key = "= %nSc0abcde01234ABCDE.-:+=^!/*?&<>()[]{}@";
  const KeyPair signing = sample_signing_keys();
  const std::string trusted = "public-signing-key = " + signing.public_key + '\n';
  return {"public-key " + key, "# a pair\n\n public-key" + key + "\r\n\tsecret-key " + key + '\n',
          "public-key " + key + "\npublic-key " + key + '\n', trusted + trusted,
          trusted + "secret-signing-key=" + signing.secret_key};
}

/// The input as a client's endpoint, as a server's, and as an origin for --web-origin.
inline bool accepts_endpoint(std::string_view input) {
  const std::string text(input);
  const bool is_clients = is_usable([&] { Endpoint{text}; });
  const bool is_origin = is_usable([&] { static_cast<void>(Origins({text}, true).admit(text, text)); });

  const std::string_view rest = input.substr(std::min(input.size(), kTcpScheme.size()));
  std::optional<Address> address;
  if (input.starts_with(kIpcScheme)) {
    address = Address::of_path(rest);
    require(!address || text.find('\0') != std::string::npos || address->endpoint() == text,
            "a path changed");
  } else if (const std::optional<HostAndPort> name = HostAndPort::parse(rest)) {
    address = name->numeric();
    require(!address || address->endpoint().ends_with(':' + std::to_string(name->port)), "a port changed");
  }
  return is_clients || is_origin || address;
}

inline std::vector<std::string> endpoint_seeds() {
  return {"tcp://127.0.0.1:65535",
          "tcp://[::1]:*",
          "tcp://127.0.0.1:0;localhost:5556",
          "ipc://@socket",
          "ipc://" + std::string(107, 'p'),
          "HTTPS://example.org:443/"};
}

}  // namespace fragcast::fuzz
