#include "common/signing.h"

#include <sodium.h>

#include <algorithm>
#include <chrono>

#include "common/bytes.h"
#include "common/error.h"

namespace fragcast {
namespace {

/// A public key, or the seed from which a pair derives.
using KeyBytes = std::array<std::uint8_t, crypto_sign_PUBLICKEYBYTES>;
static_assert(crypto_sign_SEEDBYTES == crypto_sign_PUBLICKEYBYTES);

void start_sodium() {
  if (sodium_init() < 0) throw Error(Failure::system, "libsodium cannot start, so nothing can be signed");
}

std::string to_hex(const KeyBytes& key) {
  std::array<char, 2 * sizeof key + 1> text{};
  return sodium_bin2hex(text.data(), text.size(), key.data(), key.size());
}

KeyBytes from_hex(const std::string& text) {
  KeyBytes key{};
  sodium_hex2bin(key.data(), key.size(), text.data(), text.size(), nullptr, nullptr, nullptr);
  return key;
}

/// The opening words keep a signature that the key made for another purpose from passing as a version's.
std::vector<std::uint8_t> statement(std::string_view message, std::uint64_t time) {
  std::string text = "Fragcast version\n";
  put_fixed(text, time);
  text += message;
  return {text.begin(), text.end()};
}

}  // namespace

KeyPair make_signing_key_pair() {
  start_sodium();
  KeyBytes public_key{};
  KeyBytes seed{};
  std::array<std::uint8_t, crypto_sign_SECRETKEYBYTES> secret{};
  crypto_sign_keypair(public_key.data(), secret.data());
  crypto_sign_ed25519_sk_to_seed(seed.data(), secret.data());
  return {to_hex(public_key), to_hex(seed)};
}

SigningKey::SigningKey(const KeyPair& keys) {
  start_sodium();
  KeyBytes public_key{};
  crypto_sign_seed_keypair(public_key.data(), secret_.data(), from_hex(keys.secret_key).data());
  if (public_key != from_hex(keys.public_key)) {
    throw Error(Failure::usage,
                "the two halves of the signing key do not belong together; its file is damaged");
  }
}

SigningKey SigningKey::read(const std::string& path) {
  return SigningKey(read_key_pair(path, KeyUse::signing));
}

SigningKey::~SigningKey() { sodium_memzero(secret_.data(), secret_.size()); }

Signature SigningKey::sign(std::string_view message, std::uint64_t time) const {
  const std::vector<std::uint8_t> text = statement(message, time);
  Signature signature{time};
  crypto_sign_detached(signature.bytes.data(), nullptr, text.data(), text.size(), secret_.data());
  return signature;
}

std::uint64_t signing_time(std::uint64_t previous) {
  const auto now = std::chrono::duration_cast<std::chrono::microseconds>(
      std::chrono::system_clock::now().time_since_epoch());
  return std::max(static_cast<std::uint64_t>(now.count()), previous + 1);
}

TrustedKeys::TrustedKeys(const std::vector<std::string>& paths) {
  for (const std::string& path : paths) {
    const std::vector<std::string> keys = read_public_keys(path, KeyUse::signing);
    // Otherwise a file that was emptied by accident would turn verification off.
    if (keys.empty()) throw Error(Failure::usage, path + ": holds no public signing key");
    for (const std::string& key : keys) keys_.push_back(from_hex(key));
    start_sodium();
  }
}

bool TrustedKeys::have_signed(std::string_view message, const Signature& signature) const {
  const std::vector<std::uint8_t> text = statement(message, signature.time);
  return std::any_of(keys_.begin(), keys_.end(), [&](const KeyBytes& key) {
    return crypto_sign_verify_detached(signature.bytes.data(), text.data(), text.size(), key.data()) == 0;
  });
}

}  // namespace fragcast
