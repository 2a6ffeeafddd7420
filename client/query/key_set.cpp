#include "client/query/key_set.h"

#include <cmath>
#include <cstring>

#include "common/bytes.h"

namespace fragcast {

using xpath::Comparison;

namespace {

constexpr unsigned kBitsPerKey = 3;

double number_of(std::string_view key) { return ByteReader(key).fixed<double>(); }

}  // namespace

NumberKey::NumberKey(double number) {
  const double plain = std::isnan(number) ? std::numeric_limits<double>::quiet_NaN()
                       : number == 0      ? 0
                                          : number;
  std::memcpy(bytes_.data(), &plain, sizeof plain);
}

KeySet::KeySet(const xpath::Term& term, std::pmr::memory_resource* memory)
    : has_ids_(term.consumer->op == xpath::Op::call), keys_(memory), filter_(memory) {
  if (has_ids_) return;
  const xpath::Expr& other = xpath::other_operand(*term.consumer, *term.expr);
  comparison_ = xpath::comparison_from(*term.consumer, other);
  compares_numbers_ = other.type == xpath::Type::number ||
                      (comparison_ != Comparison::equal && comparison_ != Comparison::not_equal);
}

void KeySet::add(std::string_view key) {
  if (is_settled()) return;
  if (!is_complete_) return add_to_filter(key);
  if (comparison_ == Comparison::equal || comparison_ == Comparison::not_equal) {
    keys_.add(key);
    return;
  }
  least_ = std::fmin(least_, number_of(key));
  greatest_ = std::fmax(greatest_, number_of(key));
}

bool KeySet::is_settled() const {
  return is_complete_ ? comparison_ == Comparison::not_equal && keys_.size() > 1 : filter_.empty();
}

void KeySet::give_up(std::size_t filter_bytes) {
  if (comparison_ != Comparison::equal || !is_complete_) return;
  filter_.resize(8 * filter_bytes);
  is_complete_ = false;
  keys_.for_each([&](std::string_view key, char /*mark*/) { add(key); });
  keys_.clear();
}

std::size_t KeySet::filter_bit(std::uint64_t hash, unsigned which) const {
  return static_cast<std::size_t>((hash + which * (hash >> 32U | 1U)) % filter_.size());
}

void KeySet::add_to_filter(std::string_view key) {
  const std::uint64_t hash = hash_bytes(key);
  for (unsigned which = 0; which < kBitsPerKey; ++which) {
    const std::size_t bit = filter_bit(hash, which);
    filled_ += filter_[bit] ? 0 : 1;
    filter_[bit] = true;
  }
  // It would now let through half of the values that are no keys.
  if (filled_ > filter_.size() / 5 * 4) std::pmr::vector<bool>(filter_.get_allocator()).swap(filter_);
}

std::optional<bool> KeySet::matches(std::string_view key) const {
  const bool is_nan = compares_numbers_ && std::isnan(number_of(key));
  if (comparison_ == Comparison::not_equal)
    return keys_.size() > (!is_nan && keys_.find(key) != nullptr ? 1U : 0U);
  if (comparison_ != Comparison::equal) {
    return xpath::compare(comparison_, number_of(key), least_) ||
           xpath::compare(comparison_, number_of(key), greatest_);
  }
  if (is_nan) return false;
  if (is_complete_) return keys_.find(key) != nullptr;
  const std::uint64_t hash = hash_bytes(key);
  for (unsigned which = 0; which < kBitsPerKey && !filter_.empty(); ++which) {
    if (!filter_[filter_bit(hash, which)]) return false;
  }
  return std::nullopt;
}

}  // namespace fragcast
