#include "server/zmtp/curve.h"

#include <sodium.h>
#include <zmq.h>

#include <cstring>

#include "common/bytes.h"
#include "common/error.h"
#include "server/zmtp/big_endian.h"

// Below, as in the RFC, C and S are the long-term keys of client and server, C' and S' the transient ones,
// and Box[x](A->B) is x sealed by A for B.

namespace fragcast {
namespace {

using namespace std::string_view_literals;
using Key = std::array<std::uint8_t, 32>;

constexpr std::size_t kLongNonce = 16;
constexpr std::size_t kCookieSize = 96;
constexpr std::size_t kVouchSize = 96;
/// It makes a HELLO larger than its answer.
constexpr std::size_t kHelloPadding = 72;
constexpr std::size_t kHelloZeros = 64;

constexpr std::string_view kHello = "\5HELLO\1\0"sv;
constexpr std::string_view kWelcome = "\7WELCOME";
constexpr std::string_view kInitiate = "\10INITIATE";
constexpr std::string_view kReady = "\5READY";
constexpr std::string_view kMessage = "\7MESSAGE";

void require(bool holds) {
  if (!holds) throw Error(Failure::input, "its keys do not match, or it does not follow CURVE");
}

const std::uint8_t* bytes_of(std::string_view text) {
  return reinterpret_cast<const std::uint8_t*>(text.data());
}
std::uint8_t* room_of(std::string& text) { return reinterpret_cast<std::uint8_t*>(text.data()); }
std::string text_of(const Key& key) { return {key.begin(), key.end()}; }

ByteReader after(std::string_view name, std::string_view command) {
  require(command.starts_with(name));
  return ByteReader(command.substr(name.size()));
}

Key decode(const std::string& z85) {
  Key key{};
  if (z85.size() != 40 || zmq_z85_decode(key.data(), z85.c_str()) == nullptr) {
    throw Error(Failure::usage, "a key is not in Z85");
  }
  return key;
}

std::string random_bytes(std::size_t size) {
  std::string bytes(size, '\0');
  randombytes_buf(bytes.data(), size);
  return bytes;
}

Key shared_key(const Key& peer, const Key& secret) {
  Key key{};
  require(crypto_box_beforenm(key.data(), peer.data(), secret.data()) == 0);
  return key;
}

/// The nonce is `purpose` and then `tail`, which is also sent, before the box.
std::string box(std::string_view purpose, std::string tail, std::string_view plain, const Key& key) {
  const std::string nonce = std::string(purpose) + tail;
  const std::size_t start = tail.size();
  tail.resize(start + plain.size() + crypto_box_MACBYTES);
  require(crypto_box_easy_afternm(room_of(tail) + start, bytes_of(plain), plain.size(), bytes_of(nonce),
                                  key.data()) == 0);
  return tail;
}

std::string unbox(std::string_view purpose, std::string_view bytes, const Key& key) {
  ByteReader in(bytes);
  const std::string nonce = std::string(purpose).append(in.bytes(crypto_box_NONCEBYTES - purpose.size()));
  const std::string_view sealed = in.rest();
  require(sealed.size() >= crypto_box_MACBYTES);
  std::string plain(sealed.size() - crypto_box_MACBYTES, '\0');
  require(crypto_box_open_easy_afternm(room_of(plain), bytes_of(sealed), sealed.size(), bytes_of(nonce),
                                       key.data()) == 0);
  return plain;
}

}  // namespace

Curve::Curve(const KeyPair& own, const std::string& server_key)
    : is_server_(server_key.empty()), secret_(decode(own.secret_key)) {
  if (sodium_init() < 0) throw Error(Failure::system, "cannot start libsodium");
  if (!is_server_) peer_ = decode(server_key);
  crypto_scalarmult_base(public_.data(), secret_.data());
}

Curve::~Curve() {
  for (Key* key : {&secret_, &transient_secret_, &session_}) sodium_memzero(key->data(), key->size());
}

std::string Curve::counted_box(std::string_view purpose, std::string_view plain, const Key& key) {
  return box(purpose, big_endian(++sent_, sizeof sent_), plain, key);
}

std::string Curve::open_counted(std::string_view purpose, std::string_view bytes, const Key& key) {
  const std::uint64_t nonce = from_big_endian(ByteReader(bytes).bytes(sizeof nonce));
  // The first nonce may be any.
  require(nonce > received_ || purpose == "CurveZMQHELLO---" || purpose == "CurveZMQREADY---");
  received_ = nonce;
  return unbox(purpose, bytes, key);
}

// hello = "HELLO" version padding C' nonce Box[zeros](C'->S)
std::string Curve::hello() {
  crypto_box_keypair(transient_public_.data(), transient_secret_.data());
  return std::string(kHello) + std::string(kHelloPadding, '\0') + text_of(transient_public_) +
         counted_box("CurveZMQHELLO---", std::string(kHelloZeros, '\0'),
                     shared_key(peer_, transient_secret_));
}

// welcome = "WELCOME" nonce Box[S' cookie](S->C')
// The cookie is opaque to the client. A server that keeps its state can make it random.
std::string Curve::welcome(std::string_view command) {
  ByteReader in = after(kHello, command);
  in.bytes(kHelloPadding);
  peer_transient_ = in.fixed<Key>();
  const Key key = shared_key(peer_transient_, secret_);
  require(open_counted("CurveZMQHELLO---", in.rest(), key).size() == kHelloZeros);
  crypto_box_keypair(transient_public_.data(), transient_secret_.data());
  session_ = shared_key(peer_transient_, transient_secret_);
  cookie_ = random_bytes(kCookieSize);
  return std::string(kWelcome) +
         box("WELCOME-", random_bytes(kLongNonce), text_of(transient_public_) + cookie_, key);
}

// initiate = "INITIATE" cookie nonce Box[C vouch metadata](C'->S')
// vouch    = nonce Box[C' S](C->S')
std::string Curve::initiate(std::string_view command, std::string_view metadata) {
  const std::string plain =
      unbox("WELCOME-", after(kWelcome, command).rest(), shared_key(peer_, transient_secret_));
  ByteReader in(plain);
  peer_transient_ = in.fixed<Key>();
  cookie_ = in.bytes(kCookieSize);
  session_ = shared_key(peer_transient_, transient_secret_);
  const std::string vouch =
      box("VOUCH---", random_bytes(kLongNonce), text_of(transient_public_) + text_of(peer_),
          shared_key(peer_transient_, secret_));
  return std::string(kInitiate) + cookie_ +
         counted_box("CurveZMQINITIATE", (text_of(public_) + vouch).append(metadata), session_);
}

/// Returns the client's metadata. The vouch proves that it has the secret of the key that it names.
std::string Curve::take_initiate(std::string_view command) {
  ByteReader outer = after(kInitiate, command);
  require(sodium_memcmp(outer.bytes(kCookieSize).data(), cookie_.data(), kCookieSize) == 0);
  const std::string plain = open_counted("CurveZMQINITIATE", outer.rest(), session_);
  ByteReader in(plain);
  peer_ = in.fixed<Key>();
  require(unbox("VOUCH---", in.bytes(kVouchSize), shared_key(peer_, transient_secret_)) ==
          text_of(peer_transient_) + text_of(public_));
  return std::string(in.rest());
}

// ready = "READY" nonce Box[metadata](S'->C')
Curve::Step Curve::shake_hands(std::string_view command, std::string_view own_metadata) {
  Step step;
  if (!is_welcomed_) {
    step.reply = is_server_ ? welcome(command) : initiate(command, own_metadata);
    is_welcomed_ = true;
    return step;
  }
  if (is_server_) {
    step.metadata = take_initiate(command);
    step.reply = std::string(kReady) + counted_box("CurveZMQREADY---", own_metadata, session_);
  } else {
    step.metadata = open_counted("CurveZMQREADY---", after(kReady, command).rest(), session_);
  }
  sodium_memzero(transient_secret_.data(), transient_secret_.size());
  return step;
}

std::string Curve::client_key() const {
  std::array<char, 41> text{};
  return zmq_z85_encode(text.data(), peer_.data(), peer_.size());
}

// message = "MESSAGE" nonce Box[flags payload](S'->C' or C'->S')
std::string Curve::seal(std::string_view plain) {
  return std::string(kMessage) +
         counted_box(is_server_ ? "CurveZMQMESSAGES" : "CurveZMQMESSAGEC", plain, session_);
}

std::string Curve::open(std::string_view message) {
  return open_counted(is_server_ ? "CurveZMQMESSAGEC" : "CurveZMQMESSAGES", after(kMessage, message).rest(),
                      session_);
}

}  // namespace fragcast
