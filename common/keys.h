#pragma once

// Key files: lines such as `public-key = KEY`, and comments. A file that cannot be used throws
// Failure::usage, and no message quotes a key.

#include <cstdint>
#include <string>
#include <vector>

namespace fragcast {

enum class KeyUse : std::uint8_t {
  encryption,  ///< CURVE: `public-key` and `secret-key`, in Z85 as ZeroMQ takes them.
  signing,     ///< Ed25519: `public-signing-key` and `secret-signing-key`, in hexadecimal.
};

struct KeyPair {
  std::string public_key;
  std::string secret_key;
};

/// A new pair from `generate`, which is zmq_curve_keypair: this folder does not link ZeroMQ.
KeyPair make_key_pair(int (*generate)(char* public_key, char* secret_key));

/// Refuses a file that others than its owner may read or write.
KeyPair read_key_pair(const std::string& path, KeyUse use = KeyUse::encryption);

/// The file must hold exactly one.
std::string read_public_key(const std::string& path);

/// Any number, such as from public key files that were joined into an allow-list.
std::vector<std::string> read_public_keys(const std::string& path, KeyUse use = KeyUse::encryption);

/// Writes both keys to `secret_path`, with mode 0600, and the public one to `public_path`.
void write_key_pair(const KeyPair& keys, const std::string& secret_path, const std::string& public_path,
                    KeyUse use = KeyUse::encryption);

}  // namespace fragcast
