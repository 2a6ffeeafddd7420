#include "server/zmtp/protocol.h"

#include <strings.h>

#include <algorithm>

#include "common/bytes.h"
#include "common/error.h"
#include "server/zmtp/big_endian.h"

namespace fragcast {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kGreetingSize = 64;
constexpr std::size_t kMajorAt = 10;
constexpr std::size_t kMechanismAt = 12;
constexpr std::size_t kMechanismSize = 20;
/// Any command of a handshake fits.
constexpr std::size_t kMostCommand = 1024;

// The flags of a frame, and those in a sealed one.
constexpr unsigned kMore = 1;
constexpr unsigned kLong = 2;
constexpr unsigned kCommand = 4;
constexpr unsigned kSealedCommand = 2;

constexpr std::string_view kReady = "\5READY";
constexpr std::string_view kSocketType = "Socket-Type";

void require(bool holds, const char* otherwise) {
  if (!holds) throw Error(Failure::input, otherwise);
}

std::string frame_header(unsigned flags, std::size_t size) {
  const bool is_long = size > UINT8_MAX;
  return static_cast<char>(flags | (is_long ? kLong : 0)) + big_endian(size, is_long ? 8 : 1);
}

// metadata = (size name size value)*, where the first size has one byte and the second four
std::string_view socket_type_in(std::string_view metadata) {
  for (ByteReader in(metadata); !in.empty();) {
    const std::string_view name = in.bytes(in.byte());
    const std::string_view value = in.bytes(from_big_endian(in.bytes(4)));
    if (name.size() == kSocketType.size() && strncasecmp(name.data(), kSocketType.data(), name.size()) == 0)
      return value;
  }
  return {};
}

}  // namespace

// greeting = 0xff padding 0x7f major minor mechanism as-server filler
// All of it goes out at once, with the first command, where libzmq would spend two round trips on old peers.
Zmtp::Zmtp(Options options)
    : role_(options.role), max_message_(options.max_message), admits_(std::move(options.admits)) {
  if (!options.keys.secret_key.empty()) curve_ = std::make_unique<Curve>(options.keys, options.server_key);
  output_ = "\xff\0\0\0\0\0\0\0\1\x7f\3\0"sv;
  output_ += mechanism();
  output_ += curve_ && role_ == Role::publisher ? '\1' : '\0';
  output_.resize(kGreetingSize);
  if (!curve_) {
    put_command(std::string(kReady) + metadata());
  } else if (role_ == Role::subscriber) {
    put_command(curve_->hello());
  }
}

std::string Zmtp::mechanism() const {
  std::string name = curve_ ? "CURVE" : "NULL";
  name.resize(kMechanismSize);
  return name;
}

std::string Zmtp::metadata() const {
  const std::string type = role_ == Role::publisher ? "XPUB" : "XSUB";
  return big_endian(kSocketType.size(), 1).append(kSocketType) + big_endian(type.size(), 4) + type;
}

void Zmtp::put_command(std::string_view command) {
  output_ += frame_header(kCommand, command.size()).append(command);
}

void Zmtp::receive(std::string_view bytes, const Take& take) {
  if (!input_.empty()) bytes = input_.append(bytes);
  const std::size_t size = bytes.size();
  while (const std::size_t used =
             state_ == State::greeting ? read_greeting(bytes) : read_frame(bytes, take)) {
    bytes.remove_prefix(used);
  }
  if (input_.empty() || bytes.size() < size) std::string(bytes).swap(input_);
}

std::size_t Zmtp::read_greeting(std::string_view bytes) {
  require((bytes.empty() || bytes.front() == '\xff') &&
              (bytes.size() <= kMajorAt || static_cast<std::uint8_t>(bytes[kMajorAt]) >= 3),
          "it does not speak version 3 of ZeroMQ's protocol");
  if (bytes.size() < kGreetingSize) return 0;
  require(bytes.substr(kMechanismAt, kMechanismSize) == mechanism(), "only one side uses keys");
  state_ = State::handshake;
  return kGreetingSize;
}

// frame = flags size body, where the size has one byte or eight
std::size_t Zmtp::read_frame(std::string_view bytes, const Take& take) {
  if (bytes.empty()) return 0;
  const unsigned flags = static_cast<std::uint8_t>(bytes.front());
  require((flags & kMore) == 0, "it sent a message of several parts");
  const std::size_t header = (flags & kLong) != 0 ? 9 : 2;
  if (bytes.size() < header) return 0;
  const std::uint64_t size = from_big_endian(bytes.substr(1, header - 1));
  require(size <= (is_open() ? std::max(max_message_, kMostCommand) : kMostCommand),
          "it sent too long a message");
  if (bytes.size() - header < size) return 0;

  const std::string_view body = bytes.substr(header, size);
  if (!is_open()) {
    shake_hands(body);
  } else if (curve_) {
    const std::string plain = curve_->open(body);
    ByteReader in(plain);
    const unsigned sealed_flags = in.byte();
    require((sealed_flags & kMore) == 0, "it sent a message of several parts");
    read_traffic(in.rest(), (sealed_flags & kSealedCommand) != 0, take);
  } else {
    read_traffic(body, (flags & kCommand) != 0, take);
  }
  return header + size;
}

void Zmtp::shake_hands(std::string_view command) {
  require(!command.starts_with("\5ERROR"), "it does not allow this key");
  Curve::Step step;
  if (curve_) {
    step = curve_->shake_hands(command, metadata());
  } else {
    require(command.starts_with(kReady), "its handshake is out of order");
    step.metadata = command.substr(kReady.size());
  }
  if (step.metadata) {
    std::string_view type = socket_type_in(*step.metadata);
    if (type.starts_with('X')) type.remove_prefix(1);
    require(type == (role_ == Role::publisher ? "SUB" : "PUB"), "it is another type of socket");
    if (curve_ && admits_ && !admits_(curve_->client_key())) {
      put_command("\5ERROR\003400");  // the status by which libzmq knows a refused key
      throw Error(Failure::input, "its key is not on the allow-list");
    }
    state_ = State::open;
  }
  if (!step.reply.empty()) put_command(step.reply);
}

// These commands are ZMTP 3.1's (RFC 37). Some peers send them whatever the greeting said.
void Zmtp::read_traffic(std::string_view body, bool is_command, const Take& take) {
  if (!is_command) {
    take(body);
    return;
  }
  ByteReader in(body);
  const std::string_view name = in.bytes(in.byte());
  if (role_ == Role::publisher && (name == "SUBSCRIBE" || name == "CANCEL")) {
    take(std::string(1, name == "CANCEL" ? '\0' : '\1').append(in.rest()));
  } else if (name == "PING") {
    in.bytes(2);  // its time to live
    const std::string pong = std::string("\4PONG").append(in.rest());
    if (curve_) {
      const std::string sealed = curve_->seal(static_cast<char>(kSealedCommand) + pong);
      output_ += frame_header(0, sealed.size()) + sealed;
    } else {
      put_command(pong);
    }
  }
}

std::string Zmtp::client_key() const {
  return curve_ && is_open() && role_ == Role::publisher ? curve_->client_key() : std::string();
}

std::string Zmtp::wrap(std::string_view message) {
  if (!curve_) return frame_header(0, message.size());
  const std::string sealed = curve_->seal(std::string(1, '\0').append(message));
  return frame_header(0, sealed.size()) + sealed;
}

}  // namespace fragcast
