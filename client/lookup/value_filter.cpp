#include "client/lookup/value_filter.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/xpath/scalars.h"
#include "common/xpath/times.h"

namespace fragcast::lookup {
namespace {

using Test = ValueFilter::Test;

bool is_range(const Test& test) {
  return test.kind == Test::Kind::number || test.kind == Test::Kind::seconds;
}

bool overlaps(const ValueSummary::Numbers& numbers, double least, double greatest) {
  return std::max(numbers.least, least) <= std::min(numbers.greatest, greatest);
}

bool holds_for(const Test& test, std::string_view value) {
  switch (test.kind) {
    case Test::Kind::equal:
      return value == test.text;
    case Test::Kind::prefix:
      return value.starts_with(test.text);
    case Test::Kind::suffix:
      return value.ends_with(test.text);
    case Test::Kind::substring:
      return value.find(test.text) != std::string_view::npos;
    default:
      const double number = test.kind == Test::Kind::number ? xpath::to_number(value) : xpath::seconds(value);
      return test.least <= number && number <= test.greatest;
  }
}

bool may_hold_for(const Test& test, const ValueSummary& summary) {
  const std::string_view text = test.text;
  const bool is_not_above = text <= summary.greatest || text.starts_with(summary.greatest);
  switch (test.kind) {
    case Test::Kind::equal: {
      // Numbers of mixed lengths are in order as numbers, and not as strings.
      const double number = xpath::to_number(text);
      return summary.least <= text && is_not_above &&
             (std::isnan(number) || overlaps(summary.numbers, number, number));
    }
    case Test::Kind::prefix:
      return summary.least.substr(0, text.size()) <= text && is_not_above;
    case Test::Kind::number:
      return overlaps(summary.numbers, test.least, test.greatest);
    case Test::Kind::seconds:
      return overlaps(summary.seconds, test.least, test.greatest);
    default:
      return true;
  }
}

}  // namespace

void ValueFilter::add_text(Test::Kind kind, std::string_view text) {
  const auto is_same = [&](const Test& test) { return test.kind == kind && test.text == text; };
  if (std::none_of(tests_.begin(), tests_.end(), is_same))
    add({kind, std::pmr::string(text, tests_.get_allocator())});
}

void ValueFilter::add_range(Test::Kind kind, double least, double greatest) {
  add({kind, std::pmr::string(tests_.get_allocator()), least, greatest});
}

void ValueFilter::add_all(const ValueFilter& other) {
  for (const Test& test : other.tests_) {
    is_range(test) ? add_range(test.kind, test.least, test.greatest) : add_text(test.kind, test.text);
  }
}

void ValueFilter::add(Test test) {
  if (test.kind == Test::Kind::equal || (test.kind == Test::Kind::number && test.least == test.greatest)) {
    const std::uint64_t key = is_range(test) ? value_key(test.least) : value_key(test.text);
    keys_.insert(std::lower_bound(keys_.begin(), keys_.end(), key), key);
  } else {
    is_equality_ = false;
  }
  bytes_ += sizeof(Test) + sizeof(std::uint64_t) + test.text.size();
  tests_.push_back(std::move(test));
}

bool ValueFilter::narrow_to(const ValueFilter& other) {
  if (tests_.size() != 1 || other.tests_.size() != 1 || is_equality_ || other.is_equality_) return false;
  Test& mine = tests_[0];
  const Test& theirs = other.tests_[0];
  if (!is_range(mine) || mine.kind != theirs.kind) return false;
  mine.least = std::max(mine.least, theirs.least);
  mine.greatest = std::min(mine.greatest, theirs.greatest);
  return true;
}

bool ValueFilter::passes(std::string_view value) const {
  constexpr std::size_t kFew = 4;
  if (is_equality_ && tests_.size() > kFew)
    return std::binary_search(keys_.begin(), keys_.end(), value_key(value));
  return std::any_of(tests_.begin(), tests_.end(), [&](const Test& test) { return holds_for(test, value); });
}

bool ValueFilter::may_pass(const ValueSummary& summary) const {
  return summary.has_irregular || std::any_of(tests_.begin(), tests_.end(),
                                              [&](const Test& test) { return may_hold_for(test, summary); });
}

bool ValueFilter::is_bounded() const {
  return std::none_of(tests_.begin(), tests_.end(), [](const Test& test) {
    return test.kind == Test::Kind::suffix || test.kind == Test::Kind::substring;
  });
}

bool ValueFilter::compares_numbers() const {
  return std::any_of(tests_.begin(), tests_.end(),
                     [](const Test& test) { return test.kind == Test::Kind::number; });
}

}  // namespace fragcast::lookup
