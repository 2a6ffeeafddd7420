#pragma once

// A view on disk: the manifest that it was made under, its data frames, and a description. docs/views.md has
// the layout.

#include <cstdint>
#include <functional>
#include <map>
#include <memory_resource>
#include <string>
#include <string_view>

#include "common/file.h"
#include "common/format/frame.h"
#include "common/format/manifest.h"

namespace fragcast::views {

inline constexpr std::uint32_t kViewFormat = 1;

/// Frames in a stretch of a file, which must outlive it. Each stands between two copies of its size, so they
/// can be walked both ways without an index. Damage throws Failure::input.
struct FrameRun {
  const File* file = nullptr;
  std::uint64_t begin = 0;
  std::uint64_t end = 0;

  /// Reads the frame that starts `at` into `buffer`, and moves `at` past it.
  Frame read(std::uint64_t& at, std::pmr::string& buffer) const;
  /// Where the next frame starts, and where the one before does.
  [[nodiscard]] std::uint64_t after(std::uint64_t at) const;
  [[nodiscard]] std::uint64_t before(std::uint64_t at) const;

  void for_each(std::pmr::memory_resource* memory, const std::function<void(const Frame&)>& visit) const;
};

/// Adds a frame to the run at the file's end.
void append_frame(File& file, const Topic& topic, const StoredBody& body, LabelView begin = {},
                  LabelView end = {});

/// The kinds and the digests of one version.
struct StoredManifest {
  Head head;
  FrameRun frames;
};

struct Description {
  std::string definition;  ///< XPath, with the values of its variables written out.
  std::map<std::string, std::string, std::less<>> namespaces;
  std::string documents;     ///< The glob that it was narrowed by, if any.
  std::uint64_t digest = 0;  ///< Of the paths that the definition reads.
  std::uint64_t cap = 0;     ///< Decided how those paths were grouped.
  /// Fingerprint::frames of its answer: of the frames that a lookup selected, or 0.
  std::uint64_t selected = 0;
  std::uint64_t results = 0;
  std::uint64_t saved_at = 0;  ///< Nanoseconds since 1970.
  std::uint32_t frames = 0;
};

/// Stays readable if the file is replaced or dropped meanwhile.
class ViewFile {
 public:
  /// Checks the description only. Damage and unknown formats throw Failure::input.
  explicit ViewFile(File file);
  ViewFile(const ViewFile&) = delete;
  ViewFile& operator=(const ViewFile&) = delete;

  [[nodiscard]] const File& file() const { return file_; }
  [[nodiscard]] const Description& description() const { return description_; }
  [[nodiscard]] const StoredManifest& manifest() const { return manifest_; }
  [[nodiscard]] const FrameRun& data() const { return data_; }

  /// Checks every frame.
  void verify(std::pmr::memory_resource* memory) const;

 private:
  File file_;
  Description description_;
  StoredManifest manifest_;
  FrameRun data_;
};

/// Writes a view into an empty file. `write_data` appends the data frames, and gives their number.
void write_view(File& file, Description description, const StoredManifest& manifest,
                std::pmr::memory_resource* memory, const std::function<std::uint32_t()>& write_data);

}  // namespace fragcast::views
