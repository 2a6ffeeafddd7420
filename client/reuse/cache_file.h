#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "client/reuse/frame_store.h"
#include "common/file.h"

namespace fragcast {

/// A store in one file of bounded size: a hash table, then a ring of records in which the newest overwrite
/// the oldest. docs/updates.md has the layout.
///
/// Nothing in the file is relied on. A slot of the table is a hint, which counts only if the record that it
/// points to has the key and a sound checksum. So there is no lock, no journal and no repair: a kill, a full
/// disk, damage or a race between two clients loses some records, and nothing else.
class CacheFile final : public FrameStore {
 public:
  using Warn = std::function<void(const std::string&)>;

  /// Makes the folder if need be. If that or any later write fails, it warns once and goes on without
  /// writing.
  CacheFile(const std::string& folder, std::uint64_t size, Warn warn);

  bool has(const ContentHash& key) override;
  bool load(const ContentHash& key, std::size_t most, std::pmr::string& value) override;
  void save(const ContentHash& key, std::string_view prefix, std::string_view bytes) override;

 private:
  struct Header;
  struct Slot;
  struct Record;
  struct Found;

  void open(const std::string& folder);
  void adopt_or_clear();
  void stop_writing(const std::string& why);

  [[nodiscard]] std::uint64_t bucket_at(const ContentHash& key) const;
  [[nodiscard]] std::uint64_t ring_begin() const;
  [[nodiscard]] std::optional<Header> read_header() const;
  [[nodiscard]] std::optional<Found> find(const ContentHash& key) const;
  void point_to(const ContentHash& key, const Slot& slot);

  bool read_at(std::uint64_t at, void* into, std::size_t size) const;
  void write_at(std::uint64_t at, const void* from, std::size_t size);

  std::string path_;
  std::uint64_t size_;
  Warn warn_;
  std::optional<File> file_;
  bool is_writable_ = true;
  std::uint64_t buckets_ = 1;
};

}  // namespace fragcast
