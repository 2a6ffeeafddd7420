#pragma once

#include <cstddef>
#include <cstdint>
#include <memory_resource>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "client/query/fold.h"
#include "common/format/label.h"

namespace fragcast {

/// Values that a probe has worked out in passing, for elements within the one that it was started for.
/// Without them, elements that are nested n deep, each too large to hold, would be read n times.
class ProbeCache {
 public:
  explicit ProbeCache(std::pmr::memory_resource* memory) : entries_(memory) {}

  /// Beyond `most_bytes` it forgets the elements of the least `height`, which save the fewest readings, and
  /// of those the last. A long text is not kept.
  void store(LabelView element, std::size_t height, const xpath::Expr* site, const Reduced& value,
             std::size_t most_bytes);
  /// It has had no room for such an element.
  [[nodiscard]] bool refuses(std::size_t height) const { return height <= refused_; }
  /// The text is good until the next change.
  [[nodiscard]] std::optional<Reduced> find(LabelView element, const xpath::Expr* site) const;
  void forget_before(LabelView element);

 private:
  struct Entry {
    std::pmr::string bytes;  ///< The label, in a form that sorts as it does, and then the value's text.
    const xpath::Expr* site = nullptr;
    double number = 0;
    std::uint32_t label_size = 0;
    std::uint32_t height = 0;

    [[nodiscard]] std::string_view label() const { return std::string_view(bytes).substr(0, label_size); }
    [[nodiscard]] std::size_t weight() const { return sizeof(Entry) + bytes.size(); }
  };

  [[nodiscard]] std::pmr::string encode(LabelView element) const;
  [[nodiscard]] std::pmr::vector<Entry>::const_iterator first_from(std::string_view label) const;

  std::pmr::vector<Entry> entries_;  // sorted by label
  std::size_t weight_ = 0;
  std::size_t refused_ = 0;
};

}  // namespace fragcast
