#include "common/keys.h"

#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <string_view>

#include "common/error.h"
#include "common/file.h"

namespace fragcast {
namespace {

constexpr std::size_t kKeySize = 40;

struct KeyFile {
  std::vector<std::string> public_keys;
  std::vector<std::string> secret_keys;
  bool is_private = false;
};

/// Forty characters, each five of which stand for four bytes.
bool is_z85_key(std::string_view text) {
  constexpr std::string_view kDigits =
      "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#";
  if (text.size() != kKeySize || text.find_first_not_of(kDigits) != std::string_view::npos) return false;
  for (; !text.empty(); text.remove_prefix(5)) {
    std::uint64_t value = 0;
    for (const char digit : text.substr(0, 5)) value = value * kDigits.size() + kDigits.find(digit);
    if (value > UINT32_MAX) return false;
  }
  return true;
}

bool is_hexadecimal_key(std::string_view text) {
  return text.size() == 64 && text.find_first_not_of("0123456789abcdefABCDEF") == std::string_view::npos;
}

/// How the keys of one use are written.
struct Notation {
  const char* public_name;
  const char* secret_name;
  bool (*is_key)(std::string_view);
  const char* digits;
  const char* purpose;
  const char* command;

  [[nodiscard]] bool has(std::string_view name) const { return name == public_name || name == secret_name; }
};

constexpr Notation kEncryption{"public-key",           "secret-key", is_z85_key,
                               "40 characters of Z85", "encryption", "`fragcast keygen`"};
constexpr Notation kSigning{"public-signing-key",
                            "secret-signing-key",
                            is_hexadecimal_key,
                            "64 hexadecimal digits",
                            "signing",
                            "`fragcast keygen --signing`"};

const Notation& notation_of(KeyUse use) { return use == KeyUse::signing ? kSigning : kEncryption; }

std::string complaint_about(std::string_view name, const Notation& wanted) {
  const Notation& other = &wanted == &kSigning ? kEncryption : kSigning;
  const std::string remedy = std::string("; ") + wanted.command + " makes key files";
  if (other.has(name))
    return std::string("this key is for ") + other.purpose + remedy + " for " + wanted.purpose;
  return std::string("expected `") + wanted.public_name + " = ` or `" + wanted.secret_name + " = ` and " +
         wanted.digits + remedy;
}

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view kBlank = " \t\r";
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(kBlank)));
  return text.substr(0, text.find_last_not_of(kBlank) + 1);
}

KeyFile read_key_file(const std::string& path, const Notation& notation) {
  if (path.empty()) throw Error(Failure::usage, "the name of a key file is empty");
  KeyFile keys;
  std::string content;
  try {
    File file = File::open(path);
    struct stat status {};
    keys.is_private = fstat(file.descriptor(), &status) == 0 && (status.st_mode & (S_IRWXG | S_IRWXO)) == 0;
    content = file.read_all();
  } catch (const Error& error) {
    throw Error(Failure::usage, error.what());
  }

  std::string_view rest = content;
  for (std::size_t number = 1; !rest.empty(); ++number) {
    const std::size_t end = std::min(rest.find('\n'), rest.size() - 1) + 1;
    const std::string_view line = trimmed(rest.substr(0, rest.find('\n')));
    rest.remove_prefix(end);
    if (line.empty() || line.starts_with('#')) continue;
    const std::size_t equals = line.find('=');
    const std::string_view name = trimmed(line.substr(0, equals));
    const std::string_view key = trimmed(line.substr(equals + 1));
    if (!notation.has(name) || !notation.is_key(key)) {
      throw Error(Failure::usage,
                  path + ':' + std::to_string(number) + ": " + complaint_about(name, notation));
    }
    (name == notation.public_name ? keys.public_keys : keys.secret_keys).emplace_back(key);
  }
  return keys;
}

std::string key_line(std::string_view name, const std::string& key) {
  return std::string(name) + " = " + key + '\n';
}

}  // namespace

KeyPair make_key_pair(int (*generate)(char* public_key, char* secret_key)) {
  std::array<char, kKeySize + 1> public_key{};
  std::array<char, kKeySize + 1> secret_key{};
  if (generate(public_key.data(), secret_key.data()) != 0) {
    throw_errno(Failure::system, "this ZeroMQ cannot use CURVE keys");
  }
  return {public_key.data(), secret_key.data()};
}

KeyPair read_key_pair(const std::string& path, KeyUse use) {
  const KeyFile keys = read_key_file(path, notation_of(use));
  if (keys.secret_keys.size() != 1 || keys.public_keys.size() != 1) {
    throw Error(Failure::usage, path + ": expected one secret key and its public key, as in a .key file of " +
                                    notation_of(use).command);
  }
  if (!keys.is_private) {
    throw Error(Failure::usage, path + ": others have access to this secret key; run `chmod 600` on it");
  }
  return {keys.public_keys.front(), keys.secret_keys.front()};
}

std::string read_public_key(const std::string& path) {
  const std::vector<std::string> keys = read_public_keys(path);
  if (keys.size() != 1) {
    throw Error(Failure::usage, path + ": expected one public key, found " + std::to_string(keys.size()));
  }
  return keys.front();
}

std::vector<std::string> read_public_keys(const std::string& path, KeyUse use) {
  KeyFile keys = read_key_file(path, notation_of(use));
  if (!keys.secret_keys.empty()) {
    throw Error(Failure::usage, path + ": holds a secret key, which stays with its owner; use the .pub file");
  }
  return std::move(keys.public_keys);
}

void write_key_pair(const KeyPair& keys, const std::string& secret_path, const std::string& public_path,
                    KeyUse use) {
  const std::string public_line = key_line(notation_of(use).public_name, keys.public_key);
  AtomicFile secret(secret_path, 0600);
  secret.file().write("# A Fragcast key pair. Keep it secret.\n" + public_line +
                      key_line(notation_of(use).secret_name, keys.secret_key));
  write_file_atomically(public_path, public_line);
  secret.commit();
}

}  // namespace fragcast
