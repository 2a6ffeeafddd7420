#include "common/xpath/times.h"

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>

#include "common/text.h"
#include "common/xpath/scalars.h"

namespace fragcast::xpath {
namespace {

constexpr std::array<std::string_view, 12> kMonths = {"january",   "february", "march",    "april",
                                                      "may",       "june",     "july",     "august",
                                                      "september", "october",  "november", "december"};
constexpr std::array<std::string_view, 7> kWeekdays = {"monday", "tuesday",  "wednesday", "thursday",
                                                       "friday", "saturday", "sunday"};

struct Zone {
  std::string_view name;
  int hours;
};

/// RFC 822's names, and Europe's, which feeds use as well. XMLTV's own example is BST, for British Summer
/// Time.
constexpr std::array<Zone, 19> kZones = {{{"z", 0},
                                          {"ut", 0},
                                          {"utc", 0},
                                          {"gmt", 0},
                                          {"est", -5},
                                          {"edt", -4},
                                          {"cst", -6},
                                          {"cdt", -5},
                                          {"mst", -7},
                                          {"mdt", -6},
                                          {"pst", -8},
                                          {"pdt", -7},
                                          {"wet", 0},
                                          {"west", 1},
                                          {"bst", 1},
                                          {"cet", 1},
                                          {"cest", 2},
                                          {"eet", 2},
                                          {"eest", 3}}};

/// Whether the word, in any case, is how the lower-case name starts.
bool abbreviates(std::string_view word, std::string_view name) {
  return word.size() <= name.size() &&
         std::equal(word.begin(), word.end(), name.begin(),
                    [](char left, char right) { return ascii_lower(left) == right; });
}

/// Counting from 1, the name of which the word is the first three letters or more; 0 for none.
template <typename Names>
int number_of(std::string_view word, const Names& names) {
  const auto found = std::find_if(names.begin(), names.end(),
                                  [&](std::string_view name) { return abbreviates(word, name); });
  return word.size() < 3 || found == names.end() ? 0 : static_cast<int>(found - names.begin()) + 1;
}

class TimeReader {
 public:
  explicit TimeReader(std::string_view text) : rest_(text) {}

  std::optional<double> read() {
    skip_space();
    if (!(digits_ahead() < 4 ? rfc_822() : digits_ahead() == 4 ? extended() : basic()) || !zone())
      return std::nullopt;
    skip_space();
    if (!rest_.empty() || !is_valid()) return std::nullopt;
    const int in_day = (hour_ * 60 + minute_ - zone_minutes_) * 60 + second_;
    return static_cast<double>(days_since_1970() * 86400 + in_day) + fraction_;
  }

 private:
  // Extended ::= YYYY ('-' MM ('-' DD (('T' | ' ') Clock)?)?)?
  bool extended() {
    take(4, year_);
    if (!skip('-')) return true;
    if (!take(2, month_)) return false;
    if (!skip('-')) return true;
    if (!take(2, day_)) return false;
    if (skip('t')) return clock();
    skip_space();
    return digits_ahead() == 0 || clock();
  }

  // Basic ::= YYYY MM (DD ('T'? hh (mm (ss Fraction?)?)?)?)?
  bool basic() {
    if (!take(4, year_) || !take(2, month_)) return false;
    if (!take(2, day_)) return true;
    return (!skip('t') && digits_ahead() == 0) || clock();
  }

  // Rfc822 ::= (Weekday ','?)? D D? Month (YY | YYYY) Clock?
  bool rfc_822() {
    if (digits_ahead() == 0) {
      if (number_of(word(), kWeekdays) == 0) return false;
      skip_space();
      skip(',');
      skip_space();
    }
    if (!take(2, day_) && !take(1, day_)) return false;
    if (!skip('-')) skip_space();
    month_ = number_of(word(), kMonths);
    if (!skip('-')) skip_space();
    if (!take(4, year_)) {
      if (!take(2, year_)) return false;
      year_ += year_ < 50 ? 2000 : 1900;  // as RFC 2822 reads them
    }
    if (digits_ahead() > 0) return false;
    skip_space();
    return digits_ahead() == 0 || clock();
  }

  // Clock ::= h h? ':' mm (':' ss Fraction?)? | hh (mm (ss Fraction?)?)?
  bool clock() {
    if (!take(2, hour_) && !(take(1, hour_) && rest_.starts_with(':'))) return false;
    const bool has_colons = skip(':');
    if (!take(2, minute_)) return !has_colons;
    if (has_colons && !skip(':')) return true;
    if (!take(2, second_)) return !has_colons;
    if (!skip('.') && !skip(',')) return true;
    const std::size_t digits = digits_ahead();
    NumberScanner scanner;
    scanner.add(".");
    scanner.add(rest_.substr(0, digits));
    fraction_ = scanner.value();
    rest_.remove_prefix(digits);
    return digits > 0;
  }

  // Zone ::= Name? (('+' | '-') hh (':'? mm)?)?, where only a name of UTC takes an offset
  bool zone() {
    skip_space();
    if (const std::string_view name = word(); !name.empty()) {
      const auto* found = std::find_if(kZones.begin(), kZones.end(), [&](const Zone& each) {
        return each.name.size() == name.size() && abbreviates(name, each.name);
      });
      if (found == kZones.end()) return false;
      zone_minutes_ = found->hours * 60;
      if (found->hours != 0) return true;
    }
    const bool is_west = skip('-');
    if (!is_west && !skip('+')) return true;
    int hours = 0;
    int minutes = 0;
    if (!take(2, hours)) return false;
    if (const bool has_colon = skip(':'); !take(2, minutes) && has_colon) return false;
    zone_minutes_ = (hours * 60 + minutes) * (is_west ? -1 : 1);
    return hours < 24 && minutes < 60;
  }

  /// A leap second is the next minute's first, and 24:00 the next day's midnight.
  [[nodiscard]] bool is_valid() const {
    constexpr std::array<int, 12> kDays = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    if (month_ < 1 || month_ > 12) return false;
    const bool is_leap = year_ % 4 == 0 && (year_ % 100 != 0 || year_ % 400 == 0);
    const int days = kDays[static_cast<std::size_t>(month_ - 1)] + (month_ == 2 && is_leap ? 1 : 0);
    const bool ends_day = hour_ == 24 && minute_ == 0 && second_ == 0 && fraction_ == 0;
    return day_ >= 1 && day_ <= days && (hour_ < 24 || ends_day) && minute_ < 60 && second_ <= 60;
  }

  /// With years that start in March, the leap day comes last, and the months' lengths follow a formula.
  [[nodiscard]] std::int64_t days_since_1970() const {
    constexpr int kCycleDays = 146097;  // of 400 years, which are added to keep year 0 positive
    constexpr int kDaysTo1970 = 719468;
    const int year = year_ + 400 - (month_ <= 2 ? 1 : 0);
    const int day_of_year = (153 * ((month_ + 9) % 12) + 2) / 5 + day_ - 1;
    return year * 365 + year / 4 - year / 100 + year / 400 + day_of_year - kCycleDays - kDaysTo1970;
  }

  [[nodiscard]] std::size_t digits_ahead() const {
    return static_cast<std::size_t>(std::find_if_not(rest_.begin(), rest_.end(), is_digit) - rest_.begin());
  }

  /// Takes nothing unless there are that many digits.
  bool take(std::size_t digits, int& number) {
    if (rest_.size() < digits || !std::all_of(rest_.begin(), rest_.begin() + digits, is_digit)) return false;
    number = 0;
    for (const char digit : rest_.substr(0, digits)) number = number * 10 + (digit - '0');
    rest_.remove_prefix(digits);
    return true;
  }

  std::string_view word() {
    std::size_t size = 0;
    while (size < rest_.size() && ascii_lower(rest_[size]) >= 'a' && ascii_lower(rest_[size]) <= 'z') ++size;
    const std::string_view letters = rest_.substr(0, size);
    rest_.remove_prefix(size);
    return letters;
  }

  /// A letter in either case.
  bool skip(char c) {
    if (rest_.empty() || ascii_lower(rest_.front()) != c) return false;
    rest_.remove_prefix(1);
    return true;
  }

  void skip_space() {
    while (!rest_.empty() && is_space(rest_.front())) rest_.remove_prefix(1);
  }

  std::string_view rest_;
  int year_ = 0;
  int month_ = 1;
  int day_ = 1;
  int hour_ = 0;
  int minute_ = 0;
  int second_ = 0;
  double fraction_ = 0;
  int zone_minutes_ = 0;
};

}  // namespace

double seconds(std::string_view text) {
  return TimeReader(text).read().value_or(std::numeric_limits<double>::quiet_NaN());
}

}  // namespace fragcast::xpath
