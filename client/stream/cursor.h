#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <memory_resource>
#include <span>
#include <string>
#include <vector>

#include "client/catalog/catalog.h"
#include "common/format/compression.h"
#include "common/format/fragments.h"

namespace fragcast {

/// What turns a stored body into tagged records. Everything named here must outlive it.
struct Decoder {
  Catalog& catalog;
  Decompressor& decompressor;
  std::span<const std::uint8_t> roles;  ///< By group; only `needed` matters.
  std::string_view dictionary;

  [[nodiscard]] std::pmr::string decode(const StoredBody& body, std::pmr::memory_resource* memory) const {
    return decompressor.decompress(body, dictionary, memory);
  }
};

/// Walks the needed records of one decoded body, which it owns.
class Cursor {
 public:
  /// Stands before the first record.
  Cursor(std::pmr::string body, const Decoder& decoder, std::pmr::memory_resource* memory,
         bool is_local = false);
  Cursor(const Cursor&) = delete;
  Cursor& operator=(const Cursor&) = delete;

  /// False at the end.
  bool next();
  /// The same for the hottest loop. Lowers `shared` to what the label has in common with the one before.
  [[gnu::always_inline]] bool next(std::size_t& shared) {
    while (reader_.next()) {
      shared = std::min(shared, reader_.shared());
      if (tags_[reader_.record().path].is_needed) return true;
    }
    return false;
  }
  /// Moves on to the first record that is not before `label`.
  bool next_from(LabelView label);

  [[nodiscard]] const Record& record() const { return reader_.record(); }
  [[nodiscard]] const PathTable& paths() const { return reader_.paths(); }
  [[nodiscard]] const PathTag* tags() const { return tags_.data(); }
  [[nodiscard]] std::string_view body() const { return body_; }
  /// Leaves it unusable.
  [[nodiscard]] std::pmr::string take_body() { return std::move(body_); }
  [[nodiscard]] std::size_t bytes_read() const { return reader_.bytes_read(); }

  /// Encodes the current record and those after it that `keep`, until they weigh `most`. Empty if there
  /// are none. `has_more` tells whether it then stands at a record that it left out for the weight.
  std::pmr::string slice(std::size_t most, const std::function<bool(LabelView)>& keep, bool& has_more);

 private:
  std::pmr::string body_;
  FragmentReader reader_;
  std::pmr::vector<PathTag> tags_;
};

}  // namespace fragcast
