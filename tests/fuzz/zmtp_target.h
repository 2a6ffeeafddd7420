#pragma once

// The fuzz targets for what a server or relay reads from its peers.

#include <zmq.h>

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "common/bytes.h"
#include "common/error.h"
#include "server/zmtp/protocol.h"
#include "tests/fuzz/targets.h"

namespace fragcast::fuzz {

/// The first byte of an input. Its other bits give the size of the pieces in which the rest arrives.
struct ZmtpSetting {
  static constexpr unsigned kIsSubscriber = 1;
  static constexpr unsigned kHasKeys = 2;
  static constexpr unsigned kPieceShift = 2;

  /// Any 32 bytes are a secret key. This public one need only be a point of the curve.
  static Zmtp end(unsigned setting) {
    const std::string key(40, '1');
    const bool is_subscriber = (setting & kIsSubscriber) != 0;
    Zmtp::Options options{.role = is_subscriber ? Zmtp::Role::subscriber : Zmtp::Role::publisher};
    if ((setting & kHasKeys) != 0) {
      options.keys = {key, key};
      if (is_subscriber) options.server_key = key;
    }
    return Zmtp(options);
  }
};

/// A setting, then what the peer sends. The messages must not depend on how the bytes are split.
inline Outcome fuzz_zmtp(std::string_view input) {
  if (input.empty()) return {};
  const unsigned setting = static_cast<unsigned char>(input.front());
  const auto receive = [&](std::size_t piece) {
    Zmtp end = ZmtpSetting::end(setting);
    Outcome outcome;
    try {
      for (std::size_t at = 1; at < input.size(); at += piece) {
        end.receive(input.substr(at, piece), [&](std::string_view message) {
          require(end.is_open(), "a message came before the handshake");
          outcome.output = hash_bytes(message, outcome.output);
        });
      }
      outcome.is_answered = true;
    } catch (const Error& error) {
      require(error.failure() == Failure::input, "bad input gave another failure");
      outcome.failure = error.failure();
    }
    return outcome;
  };
  const Outcome whole = receive(input.size());
  const Outcome split = receive(1 + (setting >> ZmtpSetting::kPieceShift));
  require(whole.output == split.output && whole.failure == split.failure, "the split changed the messages");
  return whole;
}

inline std::vector<std::string> zmtp_seeds() {
  using namespace std::string_view_literals;
  constexpr std::size_t kGreeting = 64;
  std::vector<std::string> seeds;
  for (unsigned setting = 0; setting < 64; ++setting) {
    Zmtp peer = ZmtpSetting::end(setting ^ ZmtpSetting::kIsSubscriber);
    std::string& seed = seeds.emplace_back(static_cast<char>(setting) + peer.output());
    if ((setting & ZmtpSetting::kHasKeys) != 0) {
      seed.resize(1 + kGreeting);  // the boxes are new each time, so the seed stops before one is whole
      seed += (setting & ZmtpSetting::kIsSubscriber) != 0 ? "\4\xa8\7WELCOME"sv : "\4\xc8\5HELLO\1\0"sv;
      seed.append(150, '\0');
      continue;
    }
    const std::string message = '\1' + std::string(std::size_t{5} * setting, 'D');
    seed += peer.wrap(message) + message;
    seed += "\4\13\11SUBSCRIBEH\4\10\6CANCELH\4\10\4PING\0\0x"sv;
  }
  return seeds;
}

/// Two real ends with keys, since no input by itself gets past a box. Each part changes the bytes between
/// them: the turn, an offset of two bytes, how many bytes go there, and those that come instead.
inline Outcome fuzz_curve(std::string_view input) {
  constexpr unsigned kTurns = 8;
  static const KeyPair kKeys = make_key_pair(zmq_curve_keypair);
  std::array ends = {
      Zmtp({.role = Zmtp::Role::subscriber, .keys = kKeys, .server_key = kKeys.public_key}),
      Zmtp({.keys = kKeys, .admits = [](const std::string& key) { return key == kKeys.public_key; }})};
  const std::vector<std::string_view> edits = parts_of(input);
  Outcome outcome{Failure::input};
  or_refuse([&] {
    unsigned heard = 0;
    for (unsigned turn = 0; turn < kTurns; ++turn) {
      Zmtp& sender = ends.at(turn % 2);
      std::string bytes = sender.output();
      if (sender.is_open()) bytes += sender.wrap(std::to_string(turn));
      for (const std::string_view edit : edits) {
        ByteReader in(edit);
        if (edit.size() < 4 || in.byte() % kTurns != turn) continue;
        const std::size_t at = in.fixed<std::uint16_t>() % (bytes.size() + 1);
        const std::size_t count = in.byte();
        bytes.replace(at, count, in.rest());
      }
      ends.at(1 - turn % 2).receive(bytes, [&](std::string_view message) {
        // A frame whose length was changed may end in a later turn.
        require(message.size() == 1 && message[0] >= '3' && message[0] <= static_cast<char>('0' + turn) &&
                    (static_cast<unsigned>(message[0]) - turn) % 2 == 0,
                "a message was forged");
        ++heard;
      });
    }
    outcome = {.is_answered = heard > 0};
  });
  return outcome;
}

inline std::vector<std::string> curve_seeds() {
  std::vector<std::string> seeds;
  for (char turn = 0; turn < 6; ++turn) seeds.push_back(std::string(kSeparator) + std::string{turn, 1, 0, 0});
  return seeds;
}

}  // namespace fragcast::fuzz
