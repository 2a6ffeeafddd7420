#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "client/output/printer.h"
#include "client/session/session.h"
#include "common/format/pack.h"
#include "common/xpath/parser.h"
#include "fragmenter/pack_options.h"
#include "tools/lab/simulator.h"

namespace fragcast {

/// Puts the nodes at and below each path, such as "/a/b/@c", into a kind of their own.
PackOptions cut_at(std::vector<std::string> paths);

/// A temporary file with the pack that `fill` writes.
File write_pack(const std::function<void(PackWriter&)>& fill);
Pack pack_files(const std::vector<std::string>& inputs, const PackOptions& options = {});
Pack pack_text(std::string_view xml, const PackOptions& options = {});

/// A simulated client.
struct Client {
  std::size_t cap = std::size_t{1} << 20;
  Format format = Format::xml;
  Channel channel;
  xpath::ParseOptions syntax;
  bool unordered = false;
  std::string documents;
};

struct Answer {
  std::string output;
  SessionStats stats;
  std::string hints;
  std::string explanation;
};

Request request_for(const std::vector<std::string>& queries, const Client& client = {});
/// Answers from the simulated broadcast, or offline without a pack. Fills in the output and the statistics.
void run_session(const Pack* pack, Request request, const Client& client, Answer& answer);
Answer ask(const Pack& pack, const std::vector<std::string>& queries, const Client& client = {});

/// A document on air.
class Broadcast {
 public:
  explicit Broadcast(std::string_view xml, const PackOptions& options = {})
      : pack_(pack_text(xml, options)) {}

  [[nodiscard]] const Pack& pack() const { return pack_; }
  [[nodiscard]] Answer ask(const std::string& query, const Client& client = {}) const {
    return fragcast::ask(pack_, {query}, client);
  }
  /// As XML.
  [[nodiscard]] std::string answer(const std::string& query, Order order = Order::preorder) const {
    return ask(query, {.channel = {{order}}}).output;
  }
  /// As text, without the last newline.
  [[nodiscard]] std::string text(const std::string& query) const;

 private:
  Pack pack_;
};

/// `line(i)` for i from 0 up to `count`, joined.
std::string repeat(std::size_t count, const std::function<std::string(std::size_t)>& line);

/// The cap that a Failure::memory's message says would do.
std::size_t suggested_cap(std::string_view message);

}  // namespace fragcast
