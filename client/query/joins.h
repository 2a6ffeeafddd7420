#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <memory_resource>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "client/query/key_set.h"
#include "client/query/string_table.h"
#include "common/format/label.h"

namespace fragcast {

/// What a job knows of the joins of a document that it does not hold. A join is known by its site: the id of
/// its keys' expression, or of a call of id().
///
/// Where a KeySet cannot tell, a value becomes an open question. The job collects a batch of those, has a
/// probe read the keys again to answer them, and closes the batch: what the probe did not find is no key.
class Joins {
 public:
  explicit Joins(std::pmr::memory_resource* memory) : keys_(memory), questions_(memory), scratch_(memory) {}

  void set_keys(std::uint32_t site, const std::shared_ptr<const KeySet>& keys) {
    keys_.emplace_back(site, keys);
  }
  void share_keys_of(const Joins& other) { keys_ = other.keys_; }
  [[nodiscard]] const KeySet* keys(std::uint32_t site) const;

  /// Nothing if the question is open.
  std::optional<bool> ask(std::uint32_t site, std::string_view key);
  /// Whether no earlier element has this ID. Only an invalid document has an ID twice.
  std::optional<bool> ask_if_first(std::uint32_t site, std::string_view id, LabelView holder);

  /// How many of the site's questions are open.
  [[nodiscard]] std::size_t count_open(std::uint32_t site);
  [[nodiscard]] bool is_open(std::uint32_t site, std::string_view key);
  /// These return whether that answered one of them. IDs must be told in document order.
  bool tell(std::uint32_t site, std::string_view key, bool is_key = true);
  bool tell_holder(std::uint32_t site, std::string_view id, LabelView holder);
  void close_batch();

  [[nodiscard]] std::size_t question_bytes() const { return questions_.bytes(); }
  void forget_answers();
  void clear();

 private:
  std::string_view question(std::uint32_t site, std::string_view key, LabelView holder = {});

  std::pmr::vector<std::pair<std::uint32_t, std::shared_ptr<const KeySet>>> keys_;
  StringTable questions_;
  std::pmr::string scratch_;
};

}  // namespace fragcast
