#pragma once

#include <memory_resource>
#include <optional>
#include <string>

#include "client/reuse/frame_store.h"
#include "common/format/frame.h"

namespace fragcast {

/// Keeps frames in a store, with their bodies as they travelled. What it gives is not verified.
class FrameCache {
 public:
  /// The store must outlive it. No body but the dictionary is larger than `max_body`.
  FrameCache(FrameStore& store, std::size_t max_body) : store_(store), max_body_(max_body) {}

  /// A body that was compressed with another dictionary is of no use, so this becomes part of its key.
  void set_dictionary(const ContentHash& hash) { dictionary_ = hash; }

  bool has(const Topic& topic, const ContentHash& key);
  /// The frame borrows `buffer`. A data frame comes without its range, since it may have moved.
  std::optional<Frame> load(const Topic& topic, const ContentHash& key, std::pmr::string& buffer);
  void save(const Frame& frame, const ContentHash& key);

  /// Into `whole`, if it is there and has the hash that was set.
  bool load_dictionary(std::pmr::string& whole);
  void save_dictionary(std::string_view whole) { store_.save(dictionary_, {}, whole); }

 private:
  [[nodiscard]] ContentHash with_dictionary(ContentHash key) const;

  FrameStore& store_;
  std::size_t max_body_;
  ContentHash dictionary_{};
};

/// The key of a frame of the manifest, whose own hash is not known before it comes.
ContentHash manifest_key(const ContentHash& manifest_hash, const Topic& topic);

}  // namespace fragcast
