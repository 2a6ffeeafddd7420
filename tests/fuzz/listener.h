#pragma once

// A real client, and what must hold of it whatever it hears.

#include <algorithm>
#include <functional>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "client/output/printer.h"
#include "client/session/doze.h"
#include "client/session/session.h"
#include "common/xpath/parser.h"
#include "tests/fuzz/sample.h"

namespace fragcast::fuzz {

/// No target catches what this throws.
inline void require(bool holds, const char* what) {
  if (!holds) throw std::logic_error(what);
}

/// All of the thread's heap, in the budget or not. Only the fuzzer's program counts it.
struct Heap {
  std::ptrdiff_t now = 0;
  std::ptrdiff_t peak = 0;
};
inline thread_local Heap heap;

inline xpath::Query parse_query(std::string_view text) {
  return xpath::parse(text, {.namespaces = {{"n", "urn:n"}}, .variables = {{"v", "5"}}});
}

/// Twigs, scopes, scalars, document-wide queries, and two at once.
inline constexpr std::array<std::array<std::string_view, 2>, 12> kQueries = {{
    {"/"},
    {"/r/a[b > 3]/n:c"},
    {"//node() | //@*"},
    {"count(//a[not(n:c = 'x')]) + sum(//b)"},
    {"/r[a/b = 15]/a[last()]//text()"},
    {"//a[contains(n:c, 'y')]/preceding-sibling::*[1]/bee"},
    {"//d/following::b | //d/preceding::text()[2] | id('1 2')"},
    {"//*[lang('en')]/namespace::*"},
    {"(//b)[2]/ancestor::*"},
    {"//n:c", "/r[.//d]//b"},
    {"string(/r)", "//missing | //comment()"},
    {"//*[.//text() = 'x']"},
}};

/// The first two bytes of an input: who listens, and to which sample.
struct Setting {
  static constexpr std::size_t kSize = 2;
  static constexpr unsigned kUnordered = 4;
  static constexpr unsigned kFollows = 8;
  static constexpr unsigned kBackwards = 16;
  static constexpr unsigned kSmallestCap = 32;
  static constexpr unsigned kShapeShift = 6;

  std::uint8_t query = 0;  ///< With the high bit, it asks only of the second document.
  std::uint8_t flags = 0;  ///< The lowest two bits are the format.

  static Setting read(ByteReader& in) { return {in.byte(), in.byte()}; }
  [[nodiscard]] std::string bytes() const { return {static_cast<char>(query), static_cast<char>(flags)}; }

  [[nodiscard]] bool has(unsigned flag) const { return (flags & flag) != 0; }
  [[nodiscard]] Shape shape() const { return static_cast<Shape>(flags >> kShapeShift); }
  [[nodiscard]] const Sample& sample() const { return Sample::of(shape()); }
  [[nodiscard]] Format format() const { return static_cast<Format>((flags & 3U) % 3); }
  /// The smaller leaves the window and the jobs about the least room that the engine starts with.
  [[nodiscard]] std::size_t cap() const {
    return Decompressor::workspace_size() + (has(kSmallestCap) ? 72 << 10 : 160 << 10);
  }

  /// Of so many queries, which one is asked.
  [[nodiscard]] std::size_t choice(std::size_t count) const { return query % 0x80 % count; }

  [[nodiscard]] Request request() const { return request_for(kQueries[choice(kQueries.size())]); }
  [[nodiscard]] Request request_for(std::array<std::string_view, 2> texts) const {
    Request request{.documents = query >= 0x80 ? "d2*" : "",
                    .unordered = has(kUnordered),
                    .follow = has(kFollows),
                    .warn = [](const std::string&) {},
                    .explain = [](const std::string&) {}};
    for (const std::string_view text : texts) {
      if (!text.empty()) request.queries.push_back(parse_query(text));
    }
    return request;
  }
};

struct Outcome {
  std::optional<Failure> failure;
  bool is_answered = false;
  std::uint64_t output = 0;  ///< A hash of it.
};

using Feed = std::function<void(Session&, Doze&)>;

/// Lets `answer` print, and tell whether it has answered. It may throw only Error, and must keep to its
/// budget and give all back.
inline Outcome print(const Setting& setting, bool marks_queries,
                     const std::function<bool(Budget&, Printer&)>& answer) {
  Outcome outcome;
  Budget budget(setting.cap());
  try {
    const auto write = [&](std::string_view text) {
      for (const char c : text) outcome.output = outcome.output * 31 + static_cast<std::uint8_t>(c);
    };
    Printer printer({setting.format(), marks_queries}, write, budget);
    outcome.is_answered = answer(budget, printer);
    require(budget.peak() <= budget.cap(), "the budget passed its cap");
  } catch (const Error& error) {
    outcome.failure = error.failure();
  }
  require(budget.used() == 0, "the budget was not given back");
  return outcome;
}

/// Lets `feed` drive a client, whose whole heap must keep to the cap as well.
inline Outcome listen(const Setting& setting, Request request, const Feed& feed) {
  constexpr std::size_t kOutsideBudget = 16 << 10;  // the session itself, messages and explanations
  const std::ptrdiff_t heap_before = heap.peak = heap.now;
  const Outcome outcome = print(setting, request.queries.size() > 1, [&](Budget& budget, Printer& printer) {
    Doze doze(budget, 0.01);
    Session session(std::move(request), budget, printer);
    feed(session, doze);
    return session.is_finished() || session.is_up_to_date();
  });
  require(static_cast<std::size_t>(heap.peak - heap_before) <= setting.cap() + kOutsideBudget,
          "the heap passed the cap");
  return outcome;
}

/// Repeats a cycle until the client has its answer, or waits for a frame that is not in the cycle.
inline Outcome listen(const Setting& setting, Request request, std::span<const std::string> cycle) {
  constexpr int kMostCycles = 500;  // more than reading a record a cycle would take
  return listen(setting, std::move(request), [&](Session& session, Doze& doze) {
    std::ptrdiff_t topics = 0;
    const auto count = [&](std::string_view, bool subscribe) { topics += subscribe ? 1 : -1; };
    const auto pass_on = [&](std::string_view prefix, bool subscribe) {
      count(prefix, subscribe);
      doze.set_wanted(prefix, subscribe);
    };
    double now = 0;
    for (int cycles = 0; cycles < kMostCycles; ++cycles) {
      bool has_moved = false;
      for (std::size_t slot = 0; slot < cycle.size(); ++slot, now += 0.001) {
        const std::string& message = cycle[setting.has(Setting::kBackwards) ? cycle.size() - 1 - slot : slot];
        doze.hear(message, now);
        has_moved |= session.receive(message);
        session.update_subscriptions(pass_on);
        doze.update_subscriptions(count);
        require(topics >= 0 && topics < 1000, "ZeroMQ would lose count of the subscriptions");
        require(doze.wake_at(now) < kNever, "the device would never wake");
        if (session.is_finished() || session.is_up_to_date()) return;
      }
      if (has_moved) continue;
      const std::string awaited = session.awaited_prefix();
      const bool names_one_frame = awaited.size() == Topic::kSize;
      const auto is_awaited = [&](const std::string& message) {
        return message.starts_with(awaited) && decode_frame(message);
      };
      require(!names_one_frame || std::none_of(cycle.begin(), cycle.end(), is_awaited),
              "the client waits for a frame that it refuses");
      return;
    }
    // Heads that name each other's successors are news for ever, as a server that keeps reloading is.
    const auto is_head = [](const std::string& message) { return message.starts_with(kHeadPrefix); };
    require(std::count_if(cycle.begin(), cycle.end(), is_head) > 1, "the client never finishes");
  });
}

}  // namespace fragcast::fuzz
