#pragma once

#include <cstdint>
#include <memory_resource>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "client/lookup/condition.h"
#include "client/lookup/stretches.h"
#include "client/lookup/tree_walk.h"
#include "client/stream/frame_set.h"

namespace fragcast::lookup {

/// Some frames of a kind.
struct KindFrames {
  Kind kind;
  FrameSet frames;
};

/// Finds by the directory alone the frames that may hold a passing record of some keys: first in the buckets
/// of value indexes, then down the trees by labels, paths and summaries.
class FrameSearch final : private TreeWalk::Visitor {
 public:
  /// So few frames are read sooner than their tree is.
  static constexpr std::uint32_t kFewFrames = 8;

  /// All that it is given must outlive it. Without a filter every value passes. Unless `needs_bounds`, it
  /// spares itself the trees that would only rule out little.
  FrameSearch(std::span<const Key> keys, const ValueFilter* filter, const Stretches& within,
              bool needs_bounds, const Context& context);

  /// Whether a search for the key would go by its value index.
  static bool uses_index(const Key& key, const ValueFilter& filter, const Context& context);

  [[nodiscard]] bool is_done() const { return stage_ == Stage::done; }
  void list_wanted(Prefixes& prefixes);
  [[nodiscard]] std::optional<ContentHash> expected_hash(const Topic& topic) const;
  /// Takes the decoded body of a frame that it asks for.
  void read(const Topic& topic, std::string_view body);

  /// When it is done.
  [[nodiscard]] std::span<const KindFrames> frames() const { return found_; }
  /// When it is done, once: stretches that hold the subtrees of all candidates.
  Stretches take_bounds();

 private:
  enum class Stage : std::uint8_t { bucket_trees, buckets, trees, done };

  struct Bucket {
    Kind index = 0;
    std::uint32_t number = 0;
    ContentHash hash{};
  };

  void list_buckets();
  void read_bucket(const Topic& topic, std::string_view body);
  void advance();
  void start_trees();
  [[nodiscard]] bool is_worth_walking(Kind kind, const FrameSet& possible) const;
  bool may_hold(const Key& key, const DirectoryEntry& entry);
  TreeWalk::Verdict judge(Kind tree, const DirectoryEntry& entry) override;
  void take(Kind tree, const DirectoryEntry& entry) override;

  std::span<const Key> keys_;
  const ValueFilter* filter_;
  const Stretches& within_;
  bool needs_bounds_;
  const Context& context_;

  Stage stage_ = Stage::bucket_trees;
  std::pmr::vector<Bucket> buckets_;     // those still to be read
  std::pmr::vector<KindFrames> listed_;  // by the buckets; one for each kind of the keys, like found_
  std::pmr::vector<KindFrames> found_;
  std::pmr::vector<bool> is_indexed_;  // by key
  std::optional<TreeWalk> walk_;
  Stretches::Reader reader_;
  StretchBuilder bounds_;
  bool has_all_bounds_ = true;
  /// The first frame whose values are no numbers is read anyway, so that the evaluator can say so in a hint.
  bool wants_example_;
  std::optional<std::pair<Kind, std::uint32_t>> example_;  // the first frame below the entry that has one
};

}  // namespace fragcast::lookup
