#pragma once

// A broadcast on disk: its frames as they are sent, a table of them, and named sections that are never
// sent. docs/formats.md has the layout.

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/file.h"
#include "common/format/frame.h"
#include "common/format/manifest.h"

namespace fragcast {

inline constexpr std::uint32_t kPackFormat = 1;

/// Writes a pack from front to back. The file must outlive it.
class PackWriter {
 public:
  explicit PackWriter(File& file);

  /// Frames may come in any order, but all before the first section.
  void add_frame(std::string_view frame);
  /// Starts a section, which takes what append() is given until the next one starts.
  void begin_section(std::string_view name);
  void append(std::string_view bytes);
  void finish();

 private:
  struct Place {
    Topic topic;
    std::uint32_t size;
    std::uint64_t offset;
  };
  struct Section {
    std::string name;
    std::uint64_t offset = 0;
    std::uint64_t size = 0;
    std::string checksums;
  };

  void put(std::string_view bytes);
  void end_block();

  File& file_;
  std::string buffer_;
  std::uint64_t offset_ = 0;
  std::vector<Place> frames_;
  std::vector<Section> sections_;
  std::string block_;
};

/// A section of a mapped pack. It is checked block by block as it is read, so a large one costs only what
/// is used of it. Valid while its pack is.
class PackSection {
 public:
  static constexpr std::size_t kBlock = std::size_t{16} << 10;

  [[nodiscard]] std::uint64_t size() const { return bytes_.size(); }
  /// Throws Failure::input if those bytes are damaged or not there.
  [[nodiscard]] std::string_view read(std::uint64_t offset, std::uint64_t size) const;
  [[nodiscard]] std::string_view read_all() const { return read(0, size()); }

 private:
  friend class Pack;
  std::string file_;
  std::string_view name_;
  std::string_view bytes_;
  std::string_view checksums_;
};

/// A mapped pack. Copies share the mapping, and any thread may read. Damage throws Failure::input.
class Pack {
 public:
  static Pack open(const std::string& path) { return Pack(File::open(path)); }
  /// The file may be closed afterwards, but must not be rewritten in place.
  explicit Pack(const File& file);

  /// Whether a file that starts with these bytes means to be a pack.
  static bool is_pack(std::string_view start);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const Head& head() const { return head_; }
  [[nodiscard]] std::uint64_t size() const { return bytes_.size(); }

  /// Frames are numbered in the order of their topics.
  [[nodiscard]] std::size_t frame_count() const;
  [[nodiscard]] Topic topic(std::size_t number) const;
  /// The message to send; not checked.
  [[nodiscard]] std::string_view message(std::size_t number) const;
  /// The same, checked.
  [[nodiscard]] Frame frame(std::size_t number) const;

  struct Range {
    std::size_t begin = 0;
    std::size_t end = 0;
  };
  /// The frames that a subscription to `prefix` receives.
  [[nodiscard]] Range matching(std::string_view prefix) const;
  [[nodiscard]] Range frames_of(Family family, Kind kind = 0) const;

  [[nodiscard]] std::optional<PackSection> section(std::string_view name) const;
  [[nodiscard]] std::vector<std::string> section_names() const;

  [[nodiscard]] Manifest read_manifest() const;
  /// Checks every frame and section, and that no frame is missing.
  void verify() const;

 private:
  void read_contents();

  std::string name_;
  std::shared_ptr<const void> mapping_;
  std::string_view bytes_;
  std::vector<PackSection> sections_;
  std::string_view table_;
  Head head_;
};

}  // namespace fragcast
