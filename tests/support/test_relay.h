#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "tests/support/broadcast.h"

namespace fragcast {

/// The head as a server of this release sends it.
Head served_head(const Pack& pack, std::vector<Version> earlier = {});

/// A session behind a relay in the same process, which passes on what is subscribed to and may tamper with
/// it.
class TestRelay {
 public:
  using Messages = std::vector<std::string>;
  /// What the client gets in place of a message.
  using Tamper = std::function<Messages(std::string message)>;

  explicit TestRelay(Request request, const Client& client = {});

  /// Has the pack on air until the answer is complete, a follower is up to date, `stop` says so, or the
  /// client makes no more progress. Returns false in the last case.
  bool play(const Pack& pack, const std::function<bool()>& stop = nullptr);
  void send(std::string_view message) { session_->receive(message); }

  [[nodiscard]] Session& session() { return *session_; }
  [[nodiscard]] SessionStats stats() const { return session_->stats(); }
  [[nodiscard]] const std::string& output();
  [[nodiscard]] const std::string& warnings() const { return warnings_; }

  Tamper tamper;

 private:
  bool pass_on(std::string message);

  std::string output_;
  std::string warnings_;
  Budget budget_;
  Printer printer_;
  std::optional<Session> session_;
  std::set<std::string> subscribed_;
  std::set<std::string> unserved_;  // of those
};

/// The frame under another topic, or with another range or decoded body, and with a sound checksum.
struct Forgery {
  explicit Forgery(std::string_view message, std::string_view dictionary = {});
  [[nodiscard]] std::string message() const;

  Topic topic;
  std::string range;
  std::string body;
};

}  // namespace fragcast
