#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "client/views/options.h"
#include "common/xpath/syntax.h"

namespace fragcast {

class FrameStore;
struct Flow;
struct Supply;

struct CacheOptions {
  std::string folder;  ///< Empty for no cache.
  std::uint64_t size = std::uint64_t{256} << 20;
  FrameStore* store = nullptr;  ///< Instead of a folder.
};

/// What the user asks of a session.
struct Request {
  std::vector<xpath::Query> queries;
  /// A glob: only the documents whose names match are queried. Empty for all.
  std::string documents;
  bool unordered = false;
  /// After each answer, wait for a version that changes it.
  bool follow = false;
  /// How many messages the transport can hold at once. Room for them is set aside in the budget.
  std::size_t queue_frames = 1;
  /// Hints and warnings for the user, a line each.
  std::function<void(const std::string&)> warn;
  /// The plan of each answer, as lines of text.
  std::function<void(const std::string&)> explain;
  ViewOptions views;
  CacheOptions cache;
  /// Files with public signing keys. If there are any, only what one of them signed is taken.
  std::vector<std::string> trusted_key_files;
  /// Whether to select frames by the values in the queries, which the subscriptions then give away.
  bool looks_up = true;
  /// Set by the session, for an answer that uses or makes a view.
  const Supply* supply = nullptr;
  /// Set by the session: it checks each frame against its hash, so frames must be asked for one by one.
  bool is_guarded = false;
  /// Set by the session: what is known of the link.
  const Flow* flow = nullptr;
};

/// The heap that its queries occupy.
std::size_t queries_size(const Request& request);

}  // namespace fragcast
