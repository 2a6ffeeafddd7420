// The exports of the WebAssembly module: a driver of the client core whose socket and clock are JavaScript's.
// One instance of the module answers one query, and is then dropped whole.

#include <algorithm>
#include <array>
#include <exception>
#include <new>
#include <optional>
#include <string>
#include <string_view>

#include "client/api/answering.h"
#include "client/session/core.h"
#include "client/web/wasm/host.h"
#include "client/web/wasm/host_store.h"
#include "client/web/wasm/outline.h"
#include "common/text.h"

#define FRAGCAST_EXPORT(name) __attribute__((export_name(#name))) fragcast_##name

namespace fragcast::web {
namespace {

/// The message at hand, here and in JavaScript, and a head. Credit covers all others that wait.
constexpr std::size_t kQueueFrames = 3;

class HostTransport final : public Transport {
  void connect(double /*retry*/) override { host::connect(); }
  void disconnect() override { host::disconnect(); }
  void change(std::string_view prefix, TopicChange what) override {
    host::subscribe(prefix.data(), prefix.size(), what != TopicChange::unsubscribe);
  }
};

void give(const Result& piece) {
  host::text(piece.text().data(), piece.text().size());
  if (!piece.is_last_piece()) return;
  for (std::size_t index = 0; index < piece.field_count(); ++index)
    host::field(piece.field(index).data(), piece.field(index).size());
  host::result(static_cast<int>(piece.type()), piece.expression(), piece.label().data(), piece.label().size(),
               piece.document().data(), piece.document().size());
}

[[noreturn]] void refuse(const std::string& message) { throw Error(Failure::usage, message); }

std::size_t memory_of(const std::string& text) {
  constexpr std::uint64_t kMost = std::uint64_t{1} << 30;
  const std::optional<std::uint64_t> size = parse_size(text);
  if (!size || *size > kMost) refuse("memory takes a size of up to 1G, such as \"256K\", not '" + text + "'");
  return static_cast<std::size_t>(*size);
}

Query::Format format_of(const std::string& text) {
  constexpr std::array<std::string_view, 5> kNames = {"xml", "text", "jsonl", "csv", "tsv"};
  const auto* const name = std::find(kNames.begin(), kNames.end(), text);
  if (name == kNames.end()) refuse("format takes xml, text, jsonl, csv or tsv, not '" + text + "'");
  return static_cast<Query::Format>(name - kNames.begin());
}

struct Driver {
  void set(std::string_view name, const std::string& key, const std::string& value) {
    if (name == "url") url = value;
    if (name == "expression") settings.expressions.push_back(value);
    if (name == "field") settings.syntax.fields.push_back({key, value});
    if (name == "namespace") settings.syntax.namespaces[key] = value;
    if (name == "variable") settings.syntax.variables[key] = value;
    if (name == "xql") settings.syntax.xql = true;
    if (name == "documents") settings.documents = value;
    if (name == "memory") settings.memory = memory_of(value);
    if (name == "format") settings.format = format_of(value);
    if (name == "unordered") settings.unordered = true;
    if (name == "follow") settings.follow = true;
    if (name == "no-lookup") settings.looks_up = false;
    if (name == "trust") settings.trusted_key_files.push_back(value);
    if (name == "cache") settings.cache.store = &store;
    if (name == "hints")
      settings.on_hint = [](std::string_view text) { host::hint(text.data(), text.size()); };
    if (name == "outline") tells_paths = true;
  }

  void open(double timeout) {
    settings.on_answer = [](std::string_view version) { host::answer(version.data(), version.size()); };
    answering.emplace(settings, give, kQueueFrames);
    core.emplace(answering->session, answering->budget, transport,
                 CoreOptions{.timeout = timeout, .is_strict = true, .on_presence = host::presence},
                 PeerName{url});
  }

  std::string input;  ///< What JavaScript has written for the next call.
  std::string url;
  api::Settings settings;
  bool tells_paths = false;
  HostStore store;
  HostTransport transport;
  std::optional<api::Answering> answering;
  std::optional<Core> core;
};

Driver& driver() {
  static Driver& only = *new Driver;
  return only;
}

void fail(Failure failure, std::string_view message) {
  host::fail(static_cast<int>(failure), message.data(), message.size());
}

/// JavaScript could not read a C++ exception.
template <typename Work>
void attempt(const Work& work) {
  try {
    work();
  } catch (const Error& error) {
    fail(error.failure(), error.what());
  } catch (const std::bad_alloc&) {
    fail(Failure::system, "the system has no memory left");
  } catch (const std::exception& error) {
    fail(Failure::system, error.what());
  }
}

}  // namespace

extern "C" {

/// Where to write the bytes of the next set() or receive().
char* FRAGCAST_EXPORT(input)(std::size_t size) {
  driver().input.resize(size);
  return driver().input.data();
}

/// The input is a setting's name, its key if it has one, and its value.
void FRAGCAST_EXPORT(set)(std::size_t name_size, std::size_t key_size) {
  attempt([&] {
    const std::string& input = driver().input;
    driver().set(input.substr(0, name_size), input.substr(name_size, key_size),
                 input.substr(name_size + key_size));
  });
}

/// After the last set(), and before all that follows.
void FRAGCAST_EXPORT(open)(double timeout) {
  attempt([&] { driver().open(timeout); });
}

void FRAGCAST_EXPORT(start)(double now) {
  attempt([&] { driver().core->start(now); });
}

void FRAGCAST_EXPORT(receive)(double now) {
  attempt([&] {
    if (driver().core->receive(driver().input, now) && driver().tells_paths) tell_paths(driver().input);
  });
}

/// Of the socket, as WebSocket.readyState tells it.
void FRAGCAST_EXPORT(set_state)(int ready_state) {
  constexpr std::array kStates = {ConnectionState::unreachable, ConnectionState::connected,
                                  ConnectionState::closed, ConnectionState::closed};
  attempt([&] { driver().core->set_state(kStates.at(static_cast<std::size_t>(ready_state))); });
}

void FRAGCAST_EXPORT(advance)(double now) {
  attempt([&] { driver().core->advance(now); });
}

void FRAGCAST_EXPORT(skip_to)(double now) { driver().core->skip_to(now); }
double FRAGCAST_EXPORT(deadline)() { return driver().core->deadline(); }
bool FRAGCAST_EXPORT(is_finished)() { return driver().answering->session.is_finished(); }
std::size_t FRAGCAST_EXPORT(cap)() { return driver().settings.memory; }

/// In the order of the members of Stats in module/types.ts.
const double* FRAGCAST_EXPORT(stats)() {
  static std::array<double, 8> figures;
  const SessionStats stats = driver().answering ? driver().answering->session.stats() : SessionStats{};
  const std::array counts = {stats.results,        stats.bytes_received, stats.frames_received,
                             stats.damaged_frames, stats.cached_frames,  stats.peak_memory,
                             stats.cycles};
  std::copy(counts.begin(), counts.end(), figures.begin());
  figures.back() = stats.done;
  return figures.data();
}
}

}  // namespace fragcast::web
