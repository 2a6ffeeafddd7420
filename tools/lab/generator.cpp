#include "tools/lab/generator.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <string>

#include "tools/lab/prose.h"

namespace fragcast {
namespace {

constexpr std::string_view kOpening = R"(<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE tv [
  <!ATTLIST channel id ID #REQUIRED>
  <!ATTLIST programme id ID #REQUIRED channel IDREF #REQUIRED>
  <!ATTLIST repeat of IDREF #REQUIRED>
]>
<!-- An invented TV guide. Times are YYYYMMDDhhmm. -->
<tv xmlns:ext="urn:fragcast:sample" xml:lang="en">
)";
constexpr std::string_view kClosing = "</tv>\n";

constexpr std::size_t kPieceBytes = std::size_t{64} << 10;
/// About a week of one channel's programmes.
constexpr std::uint64_t kBytesPerChannel = std::uint64_t{200} << 10;
constexpr unsigned kMinutesPerDay = 24 * 60;
constexpr unsigned kMaxMarkupDepth = 3;

/// Minutes since the guide's first midnight, as YYYYMMDDhhmm.
std::uint64_t timestamp(std::uint64_t minutes) {
  constexpr std::chrono::sys_days kFirstDay = std::chrono::year(2030) / 1 / 7;
  const std::chrono::year_month_day date = kFirstDay + std::chrono::days(minutes / kMinutesPerDay);
  const std::uint64_t day = static_cast<unsigned>(static_cast<int>(date.year())) * 10000 +
                            static_cast<unsigned>(date.month()) * 100 + static_cast<unsigned>(date.day());
  return day * 10000 + minutes % kMinutesPerDay / 60 * 100 + minutes % 60;
}

class Guide {
 public:
  Guide(std::uint64_t size, std::uint64_t seed, const std::function<void(std::string_view)>& write)
      : size_(size), prose_(seed), write_(write) {}

  void generate() {
    const std::uint64_t channels = std::clamp<std::uint64_t>(size_ / kBytesPerChannel, 3, 999);
    *this << kOpening;
    for (std::uint64_t number = 1; number <= channels; ++number) channel(number);
    std::uint64_t row = 0;
    while (schedule(row / channels, row % channels + 1)) ++row;
    *this << kClosing;
    write_(piece_);
  }

 private:
  /// Takes a pattern of Prose.
  Guide& operator<<(std::string_view pattern) {
    prose_.append(piece_, pattern);
    return *this;
  }
  Guide& operator<<(std::uint64_t number) { return *this << std::to_string(number); }

  void maybe(std::uint32_t percent, std::string_view pattern) {
    if (prose_.chance(percent)) *this << pattern;
  }

  template <typename Item, std::size_t Size>
  Item any(const std::array<Item, Size>& items) {
    return items[prose_.below(Size)];
  }

  void channel(std::uint64_t number) {
    *this << "  <channel id=\"c" << number << "\" country=\"%c\">\n    <display-name>%N %g</display-name>\n"
          << "    <number>" << number << "</number>\n    <icon src=\"icons/c" << number << ".png\"/>\n";
    maybe(30, "    <subscription currency=\"EUR\">%D.99</subscription>\n");
    *this << "  </channel>\n";
  }

  /// One day of one channel. Returns false when the document is full.
  bool schedule(std::uint64_t day, std::uint64_t channel) {
    constexpr std::array<std::uint64_t, 8> kLengths = {15, 30, 30, 45, 60, 60, 90, 120};
    if (channel == 1) *this << "  <!-- Day " << day + 1 << " -->\n";
    const std::uint64_t midnight = (day + 1) * kMinutesPerDay;
    for (std::uint64_t start = day * kMinutesPerDay; start < midnight;) {
      const std::uint64_t stop = std::min(start + any(kLengths), midnight);
      const std::size_t before = piece_.size();
      programme(channel, start, stop);
      if (written_ + (before + piece_.size()) / 2 + kClosing.size() > size_) {
        piece_.resize(before);
        return false;
      }
      if (piece_.size() >= kPieceBytes) {
        write_(piece_);
        written_ += piece_.size();
        piece_.clear();
      }
      start = stop;
    }
    return true;
  }

  void programme(std::uint64_t channel, std::uint64_t start, std::uint64_t stop) {
    *this << "  <programme id=\"p" << ++programmes_ << "\" channel=\"c" << channel << "\" start=\""
          << timestamp(start) << "\" stop=\"" << timestamp(stop) << "\">\n    <title>%T</title>\n";
    maybe(15, "    <title xml:lang=\"fr\">Le secret de %N</title>\n");
    maybe(10, "    <title xml:lang=\"de-AT\">Grüße aus %N</title>\n");
    *this << "    <category>%g</category>\n";
    maybe(30, "    <category>%g</category>\n");
    *this << "    <length units=\"minutes\">" << stop - start << "</length>\n    <year>"
          << 1960 + prose_.below(70) << "</year>\n";
    maybe(40, "    <episode season=\"%D\" number=\"%D\">%T</episode>\n");
    if (programmes_ > 1 && prose_.chance(20)) {
      const auto recent = static_cast<std::uint32_t>(std::min<std::uint64_t>(programmes_ - 1, 5000));
      *this << "    <repeat of=\"p" << programmes_ - 1 - prose_.below(recent) << "\"/>\n";
    }
    description();
    if (prose_.chance(75)) credits();
    ratings();
    maybe(12, "    <price currency=\"EUR\">%D.%d9</price>\n");
    if (prose_.chance(35)) extension();
    maybe(1, "    <!-- Times to be confirmed by %N -->\n");
    *this << "  </programme>\n";
  }

  void description() {
    *this << "    <desc>";
    for (std::uint32_t left = 1 + prose_.below(3); left > 0; --left) {
      *this << "<p>";
      sentences(2 + prose_.below(4), 0);
      *this << "</p>";
    }
    *this << "</desc>\n";
  }

  void sentences(std::uint32_t count, unsigned depth) {
    constexpr std::array<std::string_view, 2> kMarkup = {"em", "spoiler"};
    for (; count > 0; --count) {
      if (depth < kMaxMarkupDepth && prose_.chance(12)) {
        const std::string_view tag = any(kMarkup);
        *this << "<" << tag << ">";
        sentences(1 + prose_.below(2), depth + 1);
        *this << "</" << tag << ">";
      } else {
        *this << (prose_.chance(5) ? "From the makers of <cite>%T</cite>." : "%S");
      }
      if (count > 1) *this << " ";
    }
  }

  void credits() {
    *this << "    <credits>\n      <director>%N %N</director>\n";
    maybe(40, "      <writer>%N %N</writer>\n");
    for (std::uint32_t left = prose_.below(5); left > 0; --left)
      *this << "      <actor role=\"%r\">%N %N</actor>\n";
    *this << "    </credits>\n";
  }

  void ratings() {
    constexpr std::array<std::uint64_t, 6> kAges = {0, 0, 6, 12, 16, 18};
    if (prose_.chance(70)) *this << "    <rating system=\"age\">" << any(kAges) << "</rating>\n";
    while (prose_.chance(30))
      *this << "    <review by=\"%N\"><stars>%D.%d</stars><quote>%S</quote></review>\n";
  }

  void extension() {
    constexpr std::array<std::string_view, 3> kQualities = {"SD", "HD", "UHD"};
    *this << "    <ext:stream ext:quality=\"" << any(kQualities)
          << "\">\n      <ext:bitrate>%D%d00</ext:bitrate>\n";
    maybe(50, "      <ext:catch-up days=\"%D\"/>\n");
    *this << "    </ext:stream>\n";
  }

  std::uint64_t size_;
  Prose prose_;
  const std::function<void(std::string_view)>& write_;
  std::string piece_;
  std::uint64_t written_ = 0;
  std::uint64_t programmes_ = 0;
};

}  // namespace

void generate_guide(std::uint64_t size, std::uint64_t seed,
                    const std::function<void(std::string_view)>& write) {
  Guide(size, seed, write).generate();
}

}  // namespace fragcast
