#include "common/xpath/alphabet.h"

#include <algorithm>
#include <map>

#include "common/text.h"

namespace fragcast::xpath {
namespace {

/// The work grows with the square of this.
constexpr std::size_t kMostStarts = 1000;

/// Also adds the other case to the ranges. As in XPath, categories keep theirs.
void add_starts(CharacterSet& set, bool ignores_case, std::vector<char32_t>& starts) {
  if (ignores_case) add_case_variants(set.ranges);
  for (const CodeRange range : set.ranges) starts.insert(starts.end(), {range.first, range.last + 1});
  for (CharacterSet& subtracted : set.subtracted) add_starts(subtracted, ignores_case, starts);
}

/// A bit for each category in which a character with this code would be in the set.
std::uint32_t categories_at(const CharacterSet& set, char32_t code) {
  const bool is_listed = std::any_of(set.ranges.begin(), set.ranges.end(), [code](CodeRange range) {
    return range.first <= code && code <= range.last;
  });
  const std::uint32_t listed = is_listed ? ~0U : set.categories;
  return (set.is_negated ? ~listed : listed) &
         ~(set.subtracted.empty() ? 0 : categories_at(set.subtracted[0], code));
}

}  // namespace

Alphabet::Alphabet(std::vector<CharacterSet>& sets, bool ignores_case) : starts_{0, '\n', '\n' + 1} {
  std::vector<CharacterSet> distinct{{.ranges = {{'\n', '\n'}}}};
  std::vector<std::size_t> places;
  for (const CharacterSet& set : sets) {
    places.push_back(
        static_cast<std::size_t>(std::find(distinct.begin(), distinct.end(), set) - distinct.begin()));
    if (places.back() == distinct.size()) distinct.push_back(set);
    if (distinct.size() > kMostStarts)
      refuse_pattern("has too many different characters beside \\w, \\d or \\p");
  }
  for (CharacterSet& set : distinct) add_starts(set, ignores_case, starts_);
  std::sort(starts_.begin(), starts_.end());
  starts_.erase(std::unique(starts_.begin(), starts_.end()), starts_.end());
  if (starts_.size() > kMostStarts)
    refuse_pattern("has too many different characters beside \\w, \\d or \\p");

  std::map<std::vector<bool>, std::uint16_t> letter_by_sets;
  std::vector<CharacterSet> lettered(distinct.size());
  std::vector<std::uint32_t> categories(distinct.size());
  std::vector<bool> is_member(distinct.size());
  letters_.resize(starts_.size());
  for (std::size_t at = 0; at < starts_.size(); ++at) {
    for (std::size_t set = 0; set < distinct.size(); ++set)
      categories[set] = categories_at(distinct[set], starts_[at]);
    for (std::size_t category = 0; category < kCategories.size(); ++category) {
      const std::size_t real = starts_[at] == '\n' ? category_of('\n') : category;
      for (std::size_t set = 0; set < distinct.size(); ++set)
        is_member[set] = (categories[set] >> real & 1U) != 0;
      const auto fresh = static_cast<std::uint16_t>(starts_[at] == '\n' ? '\n' : ' ' + letter_by_sets.size());
      const auto [entry, is_new] = letter_by_sets.try_emplace(is_member, fresh);
      letters_[at][category] = entry->second;
      for (std::size_t set = 0; is_new && set < distinct.size(); ++set) {
        if (is_member[set]) lettered[set].ranges.push_back({fresh, fresh});
      }
    }
  }
  for (std::size_t set = 0; set < sets.size(); ++set) sets[set] = lettered[places[set]];
  for (char32_t code = 0; code < ascii_letters_.size(); ++code)
    ascii_letters_[code] = static_cast<char16_t>(letter_of(code));
}

char32_t Alphabet::letter_of(char32_t code) const {
  const auto after =
      static_cast<std::size_t>(std::upper_bound(starts_.begin(), starts_.end(), code) - starts_.begin());
  return letters_[after - 1][category_of(code)];
}

void Alphabet::append_letters(std::pmr::string& out, std::string_view text) const {
  out.reserve(out.size() + text.size());
  for (std::size_t at = 0; at < text.size();) {
    const std::string_view character = character_at(text, at);
    const auto lead = static_cast<unsigned char>(text[at]);
    append_encoded(
        out, lead < ascii_letters_.size() ? ascii_letters_[lead] : letter_of(decode(character).value_or(0)));
    at += character.size();
  }
}

std::size_t Alphabet::footprint() const {
  return sizeof(*this) + starts_.capacity() * sizeof(char32_t) + letters_.capacity() * sizeof(letters_[0]);
}

}  // namespace fragcast::xpath
