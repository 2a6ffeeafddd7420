#pragma once

// Fragcast's client for C++17 and later. A program built against this header works with every later
// libfragcast.so.1, which may add functions and enumerators. An object is for one thread at a time, except
// for Subscription::cancel(); separate objects share nothing. All text is UTF-8.

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>

namespace fragcast {

namespace api {
struct Access;
struct Piece;
struct Settings;
class Listening;
class Receiving;
}  // namespace api

inline namespace v1 {

/// The release of the library, such as "1.0.0".
const char* library_version() noexcept;

/// Its message names the cause, and the remedy where there is one.
class ClientError : public std::runtime_error {
 public:
  /// The values are the exit codes of fragcast-client.
  enum class Cause {
    system = 1,      ///< The system failed us.
    usage = 2,       ///< A bad query, setting or call.
    input = 3,       ///< The broadcast is not one that this release can read.
    incomplete = 4,  ///< Silence, or a withdrawn version. The results so far are not the whole answer.
    memory = 5,      ///< The query cannot run within the cap. The message says how much would do.
  };

  ClientError(Cause cause, const std::string& message);
  ~ClientError() override;

  [[nodiscard]] Cause cause() const noexcept;

 private:
  Cause cause_;
};

/// One result, or one piece of it: a result may be far larger than the cap. Pieces come in order, end between
/// characters, and never interleave with those of another result. A result of up to 1/128 of the cap, and at
/// most 64 KiB, is one piece. It and its text are valid during the callback, and a NUL follows each text.
class Result {
 public:
  enum class Type {
    document,
    element,
    attribute,
    namespace_node,
    text,
    comment,
    instruction,
    boolean,
    number,
    string,
  };

  Result(const Result&) = delete;
  Result& operator=(const Result&) = delete;

  /// A node or a row in the query's format; a number, string or boolean as its XPath string.
  [[nodiscard]] std::string_view text() const noexcept;
  [[nodiscard]] bool is_first_piece() const noexcept;
  [[nodiscard]] bool is_last_piece() const noexcept;

  [[nodiscard]] Type type() const noexcept;
  /// A node's place in its document, such as "1.4.2". Empty for a number, string or boolean.
  [[nodiscard]] std::string_view label() const noexcept;
  /// The name of its document.
  [[nodiscard]] std::string_view document() const noexcept;
  /// Which of the query's expressions it answers, counting from 0.
  [[nodiscard]] std::size_t expression() const noexcept;

  /// How many fields its row has: as many as the query.
  [[nodiscard]] std::size_t field_count() const noexcept;
  /// A field's value, counting from 0 in the order of Query::add_field(). It is whole and without escapes in
  /// every piece. Empty beyond the last field.
  [[nodiscard]] std::string_view field(std::size_t index) const noexcept;

 private:
  friend struct api::Access;
  explicit Result(const api::Piece& piece) : piece_(piece) {}

  const api::Piece& piece_;
};

/// Callbacks run within run(), or within a call that drives a Receiver. What one throws ends the answer, and
/// comes out of that call unchanged.
using OnResult = std::function<void(const Result&)>;
using OnText = std::function<void(std::string_view)>;
using OnTopic = std::function<void(std::string_view prefix, bool is_wanted)>;

/// What to ask, and under which cap. A Subscription or a Receiver checks it and takes a copy.
class Query {
 public:
  enum class Format {
    xml,   ///< Serialized, with the namespace declarations that it needs. A row is an element `row`.
    text,  ///< The string value, for which less has to be received. A row has tabs between its fields.
    // These are only for rows. There is no header, and no line ending.
    jsonl,  ///< A JSON object of the fields.
    csv,
    tsv,
  };

  /// XPath 1.0, with the document root as the context node.
  explicit Query(std::string_view xpath);
  Query(const Query& other);
  Query& operator=(const Query& other);
  ~Query();

  /// One more expression, answered in the same pass and under the same cap.
  Query& add_expression(std::string_view xpath);
  /// Makes each result a row, with one more field: the string value of `xpath`, whose context is the result.
  Query& add_field(std::string_view name, std::string_view xpath);
  Query& bind_namespace(std::string_view prefix, std::string_view uri);
  /// Gives `$name` a string.
  Query& bind_variable(std::string_view name, std::string_view value);
  /// Asks only the documents whose names match.
  Query& set_documents(std::string_view glob);

  /// The cap on all that grows with the data or the query. The default is 1 MiB.
  Query& set_memory(std::size_t bytes);
  /// The default is Format::xml.
  Query& set_format(Format format);
  /// Gives each result as soon as it is certain, not in document order.
  Query& set_unordered(bool is_unordered);
  /// Stays, and answers again when a new version changes what the query reads.
  Query& set_follow(bool follows);

  /// Answers from the views in this folder as far as they go. With a name, keeps the answer there as a view.
  Query& set_views(std::string_view folder, std::string_view save_as = {});
  /// Keeps up to so many bytes of frames in this folder, and fetches only those that it lacks. 0 is 256 MiB.
  Query& set_cache(std::string_view folder, std::uint64_t bytes = 0);
  /// Takes only what was signed with the key whose public half is in this file, or with another trusted one.
  Query& trust(std::string_view public_key_file);
  /// False selects frames by path alone, so that the subscriptions give away none of the query's values.
  Query& set_lookup(bool looks_up);

  /// Told the version after the last result of each complete answer.
  Query& on_answer(OnText callback);
  /// Told hints, such as a name that occurs nowhere in the document, or a view that was passed over.
  Query& on_hint(OnText callback);

 private:
  friend struct api::Access;
  std::unique_ptr<api::Settings> settings_;
};

/// What an answer has cost so far.
enum class Statistic {
  results,
  bytes_received,
  frames_received,
  damaged_frames,
  peak_memory,
  cycles,
  cached_frames
};

/// Answers a query from a server or relay, through restarts and dead connections.
class Subscription {
 public:
  /// The endpoint is tcp://HOST:PORT or ipc://PATH. Throws ClientError for a bad query.
  Subscription(std::string_view endpoint, const Query& query, OnResult on_result);
  Subscription(const Subscription&) = delete;
  Subscription& operator=(const Subscription&) = delete;
  /// run() must have returned.
  ~Subscription();

  /// Gives up after so long without progress. The default is 30. Like all settings, it comes before run().
  Subscription& set_timeout(double seconds);
  /// For an encrypted broadcast. The client's own key is needed only for a server with an allow-list.
  Subscription& set_keys(std::string_view server_key_file, std::string_view key_file = {});
  /// On a fixed schedule, disconnects until the next needed frame is near.
  Subscription& set_doze(bool dozes);
  /// Told false when a follower's server has gone silent, and true when it is back. The follower keeps
  /// trying.
  Subscription& on_presence(std::function<void(bool is_there)> callback);

  /// Connects, and blocks until the answer is complete (true) or cancel() is called (false). Throws
  /// ClientError if the answer cannot be completed. A subscription runs once.
  [[nodiscard]] bool run();

  /// From any thread, a callback or a signal handler, before or during run(), which then returns within
  /// about 0.2 s, or 1 s when dozing. Called from a callback, it makes that the last one.
  void cancel() noexcept;

  /// Not during run().
  [[nodiscard]] std::uint64_t statistic(Statistic which) const noexcept;

 private:
  std::unique_ptr<api::Listening> state_;
};

/// Answers a query from frames that your own transport brings. It has no socket, thread or clock. Once the
/// answer has failed, start() and push() throw that failure again. A callback must not call them.
class Receiver {
 public:
  /// `on_topic` is told which frames are wanted: those that start with one of the prefixes, which are bytes.
  /// Count them as ZeroMQ does: a prefix that was wanted twice stays until it is unwanted twice. It may be
  /// empty if the transport brings every frame anyway. Throws ClientError for a bad query.
  Receiver(const Query& query, OnResult on_result, OnTopic on_topic = {});
  Receiver(const Receiver&) = delete;
  Receiver& operator=(const Receiver&) = delete;
  ~Receiver();

  /// Tells all the wanted prefixes. Call it first, and again for a new connection that has none of them.
  void start();

  /// Takes one frame. They may come in any order, twice, damaged or unwanted, and need not outlive the call.
  /// Returns whether it was of use, which is what a timeout should watch.
  bool push(std::string_view frame);

  /// Instead of start() and any frame: answers from a view alone. Throws Cause::incomplete if none covers the
  /// query.
  void answer_offline();

  /// The answer is complete. Never when following.
  [[nodiscard]] bool is_finished() const noexcept;
  /// Following, and the version on air has been answered, so no frame is of use until the next one.
  [[nodiscard]] bool is_up_to_date() const noexcept;

  /// Not from a callback.
  [[nodiscard]] std::uint64_t statistic(Statistic which) const noexcept;

 private:
  std::unique_ptr<api::Receiving> state_;
};

}  // namespace v1
}  // namespace fragcast
