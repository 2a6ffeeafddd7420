#pragma once

// The algorithms of std::ranges, in the forms that the client is likely to use.

#include <algorithm>
#include <functional>
#include <iterator>

namespace std::ranges {

#define FRAGCAST_WITH_PREDICATE(name)                                                \
  template <typename Range, typename Predicate, typename Projection = identity>      \
  constexpr auto name(Range&& range, Predicate predicate, Projection project = {}) { \
    return std::name(std::begin(range), std::end(range), [&](auto&& item) -> bool {  \
      return std::invoke(predicate, std::invoke(project, item));                     \
    });                                                                              \
  }
FRAGCAST_WITH_PREDICATE(all_of)
FRAGCAST_WITH_PREDICATE(any_of)
FRAGCAST_WITH_PREDICATE(none_of)
FRAGCAST_WITH_PREDICATE(count_if)
FRAGCAST_WITH_PREDICATE(find_if)
FRAGCAST_WITH_PREDICATE(partition_point)
#undef FRAGCAST_WITH_PREDICATE

#define FRAGCAST_WITH_ORDER(name)                                                           \
  template <typename Range, typename Less = std::less<>, typename Projection = identity>    \
  constexpr auto name(Range&& range, Less is_less = {}, Projection project = {}) {          \
    return std::name(std::begin(range), std::end(range), [&](auto&& left, auto&& right) {   \
      return std::invoke(is_less, std::invoke(project, left), std::invoke(project, right)); \
    });                                                                                     \
  }
FRAGCAST_WITH_ORDER(sort)
FRAGCAST_WITH_ORDER(stable_sort)
FRAGCAST_WITH_ORDER(is_sorted)
FRAGCAST_WITH_ORDER(min_element)
FRAGCAST_WITH_ORDER(max_element)
#undef FRAGCAST_WITH_ORDER

template <typename Range, typename Value, typename Projection = identity>
constexpr auto find(Range&& range, const Value& value, Projection project = {}) {
  return ranges::find_if(
      range, [&](auto&& key) { return key == value; }, project);
}

template <typename Range, typename Value, typename Less = std::less<>, typename Projection = identity>
constexpr auto lower_bound(Range&& range, const Value& value, Less is_less = {}, Projection project = {}) {
  return ranges::partition_point(
      range, [&](auto&& key) { return is_less(key, value); }, project);
}

template <typename Range, typename Value, typename Less = std::less<>, typename Projection = identity>
constexpr auto upper_bound(Range&& range, const Value& value, Less is_less = {}, Projection project = {}) {
  return ranges::partition_point(
      range, [&](auto&& key) { return !is_less(value, key); }, project);
}

template <typename Iterator, typename Value, typename Less, typename Projection>
constexpr Iterator upper_bound(Iterator first, Iterator last, const Value& value, Less is_less,
                               Projection project) {
  return std::partition_point(first, last,
                              [&](auto&& item) { return !is_less(value, std::invoke(project, item)); });
}

template <typename Left, typename Right, typename Equal = std::equal_to<>>
constexpr bool equal(Left&& left, Right&& right, Equal is_equal = {}) {
  return std::equal(std::begin(left), std::end(left), std::begin(right), std::end(right), is_equal);
}

}  // namespace std::ranges
