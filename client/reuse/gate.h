#pragma once

#include <cstdint>
#include <memory_resource>
#include <optional>
#include <string>
#include <vector>

#include "client/memory/budget.h"
#include "client/reuse/frame_cache.h"
#include "client/reuse/frame_reader.h"
#include "client/reuse/ledger.h"
#include "common/format/compression.h"
#include "common/format/manifest.h"

namespace fragcast {

/// Stands between the air and the reader of one version, for a client with a cache or trusted keys. The head
/// has a hash that covers the manifest, whose roots state the hash of each tree, and each node states those
/// of its children. So the gate knows what a frame must be before it asks for it: it can take the frame from
/// the cache, and it can tell a false one.
///
/// Invariants: the reader gets no frame, from the air or the cache, whose hash and labels do not follow from
/// the head. Only such frames enter the cache. Whatever the reader awaits is either supplied or, with the
/// node that leads to it, among the prefixes.
class Gate {
 public:
  enum class Verdict : std::uint8_t { useless, useful, refused };

  /// The head has a directory. All that is borrowed must outlive the gate; `store` may be null.
  Gate(const Head& head, FrameStore* store, Decompressor& decompressor, Budget& budget);

  /// Before any other call, and whenever another reader takes over. It must want data frames singly.
  void serve(FrameReader& reader);

  /// Takes a frame of its version from the air. One that nothing leads to yet is useless, and comes again.
  Verdict admit(const Frame& frame);
  /// Gives the reader one frame from the cache, if there is one that it can use now.
  bool supply();

  /// As a reader's, but less what is cached, and with the nodes that are needed first.
  const Prefixes* changed_prefixes(bool in_any_case);
  Prefix awaited();

 private:
  using Entry = Ledger::Entry;
  using Presence = Ledger::Presence;
  enum class Origin : std::uint8_t { air, cache };
  enum class Progress : std::uint8_t { untried, missing, given };

  /// The frames of one family of the manifest, among all of its frames.
  struct Slots {
    std::size_t first = 0;
    std::size_t count = 0;
  };
  [[nodiscard]] Slots slots_of(Family family) const;

  // gate.cpp: what comes in.
  Verdict pass(const Frame& frame, Origin origin);
  Verdict pass_data(Frame frame, std::pmr::string* buffer);
  Verdict pass_cached(const Topic& topic, const ContentHash& key);
  std::optional<ContentHash> key_of(const Topic& topic);
  std::optional<std::pmr::string> verified(const Frame& frame, const ContentHash& key);
  std::optional<std::pmr::string> cached_node(const Entry& entry);
  void keep(const Frame& frame, const ContentHash& key);
  void take_roots(std::string_view body);
  bool give(const Frame& frame);
  bool supply_any();
  bool supply_data(FrameId frame);
  bool supply_dictionary();
  bool supply_other(const Prefix& prefix);

  // gate_subscriptions.cpp: what is asked for.
  void refresh();
  void want(FrameId frame);
  [[nodiscard]] bool is_wanted(const Prefix& prefix) const;
  [[nodiscard]] bool is_wanted(Family family) const;
  [[nodiscard]] bool exists(FrameId frame) const;
  Entry& resolve(FrameId frame);
  void ask_for_manifest(const Prefix& prefix);
  void ask_for_data(FrameId frame);

  Head head_;
  Decompressor& decompressor_;
  Budget& budget_;
  std::optional<FrameCache> cache_;
  FrameReader* reader_ = nullptr;
  std::size_t body_room_;
  Share share_;  // for one body, and the prefixes

  std::pmr::string roots_;                  // decoded; empty until they have come
  std::pmr::vector<Progress> progress_;     // by slot, for this reader
  std::pmr::vector<std::uint32_t> frames_;  // by kind
  Ledger ledger_;

  Prefixes wanted_;                  // the reader's
  Prefixes uncached_;                // those of its nodes and buckets that the cache lacks
  std::pmr::vector<FrameId> focus_;  // its data frames, and for each run of them one ahead; sorted
  Prefixes asked_;
  bool has_tried_dictionary_ = false;
  bool is_new_reader_ = true;
  bool must_plan_ = true;
};

}  // namespace fragcast
