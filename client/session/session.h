#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "client/memory/budget.h"
#include "client/output/results.h"
#include "client/session/request.h"
#include "client/stream/flow.h"

namespace fragcast {

struct SessionStats {
  std::uint64_t results = 0;
  std::uint64_t bytes_received = 0;
  std::uint64_t frames_received = 0;
  std::uint64_t data_frames = 0;     ///< Of those received.
  std::uint64_t damaged_frames = 0;  ///< Of those received. Forged ones count too.
  std::uint64_t cached_frames = 0;   ///< Taken from the cache instead.
  std::uint64_t peak_memory = 0;
  std::uint64_t cycles = 0;  ///< From the first data frame of the latest answer to its last, rounded up.
  double done = 0;           ///< How much of the needed data has been read, from 0 to 1.
  std::optional<ViewUse> view_use;  ///< Of the latest answer, if there is a folder of views.
};

/// A client without sockets or clocks: messages go in, in any order and any number of times; results and
/// wanted topics come out. For one thread. After it has thrown, only stats() may be called.
class Session {
 public:
  /// The budget and the sink must outlive it.
  Session(Request request, Budget& budget, ResultSink& sink);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  /// Takes any message at all. Returns whether it was of use, which is what a timeout should watch.
  bool receive(std::string_view message);

  /// Instead of any message: answers from a view alone. Throws Failure::incomplete if none covers the
  /// queries.
  void answer_offline();

  /// Tells how the wanted topic prefixes changed since the last call; subscriptions come first. Call it
  /// at the start and after each receive(). Each prefix is subscribed once, until it is unsubscribed.
  void update_subscriptions(const std::function<void(std::string_view prefix, bool subscribe)>& change);
  /// Makes the next update_subscriptions() tell all wanted prefixes, for a new connection.
  void forget_subscriptions();

  /// Instead of subscriptions, for a source that can give any frame at once: what it needs first.
  [[nodiscard]] std::string awaited_prefix() const;

  /// The answer is complete. Never when following.
  [[nodiscard]] bool is_finished() const;
  /// Following, and the answer for the version on air has been given.
  [[nodiscard]] bool is_up_to_date() const;

  /// Why what arrives is being refused, such as for its signature. Empty if it is not.
  [[nodiscard]] std::string complaint() const;
  /// What is known of the link. The core keeps it up to date.
  [[nodiscard]] Flow& flow();

  [[nodiscard]] SessionStats stats() const;

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace fragcast
