#pragma once

// Ed25519 signatures. An origin signs the head of each version, whose hashes lead to every other frame.

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "common/keys.h"

namespace fragcast {

struct Signature {
  /// Microseconds since 1970. It is signed too, and tells which of two versions is the newer.
  std::uint64_t time = 0;
  std::array<std::uint8_t, 64> bytes{};

  friend bool operator==(const Signature&, const Signature&) = default;
};

/// A new pair of KeyUse::signing.
KeyPair make_signing_key_pair();

class SigningKey {
 public:
  /// Throws Failure::usage if the two keys do not belong together.
  explicit SigningKey(const KeyPair& keys);
  /// From a .key file of `fragcast keygen --signing`.
  static SigningKey read(const std::string& path);
  SigningKey(const SigningKey&) = default;
  SigningKey& operator=(const SigningKey&) = default;
  ~SigningKey();

  [[nodiscard]] Signature sign(std::string_view message, std::uint64_t time) const;

 private:
  std::array<std::uint8_t, 64> secret_{};
};

/// The time to sign a version with: the present, but after `previous` even if the clock was set back.
std::uint64_t signing_time(std::uint64_t previous = 0);

/// The public keys whose signatures a client takes.
class TrustedKeys {
 public:
  /// Each file holds one or more keys. Throws Failure::usage otherwise.
  explicit TrustedKeys(const std::vector<std::string>& paths);

  [[nodiscard]] bool empty() const { return keys_.empty(); }
  /// Whether one of them made this signature of `message`.
  [[nodiscard]] bool have_signed(std::string_view message, const Signature& signature) const;

 private:
  std::vector<std::array<std::uint8_t, 32>> keys_;
};

}  // namespace fragcast
