#include "tools/lab/prose.h"

#include <array>

namespace fragcast {
namespace {

template <std::size_t Size>
using Words = std::array<std::string_view, Size>;

// clang-format off
constexpr Words<48> kOpenings = {
    "Al", "Bar", "Bel", "Bran", "Cal", "Cor", "Dag", "Del", "Dor", "Ed", "El", "Fen", "Fin", "Gal", "Gret",
    "Hal", "Hen", "Il", "Is", "Jor", "Jun", "Kar", "Kir", "Lan", "Lis", "Mar", "Mor", "Nad", "Nor", "Ol",
    "Os", "Pel", "Quin", "Ros", "Run", "Sal", "Søl", "Tam", "Tor", "Ul", "Val", "Ves", "Wil", "Wyn", "Yar",
    "Zel", "Ém", "Øst"};
constexpr Words<20> kMiddles = {
    "a", "e", "i", "o", "u", "an", "ar", "en", "er", "il", "in", "ol", "or", "am", "ev", "ut", "ab", "ed",
    "ik", "om"};
constexpr Words<30> kEndings = {
    "a", "by", "da", "den", "do", "ford", "gard", "ham", "ia", "ka", "la", "ley", "lo", "ma", "mir", "na",
    "ne", "ov", "ra", "rik", "sa", "sen", "son", "ta", "ton", "va", "vik", "wick", "ya", "zé"};
constexpr Words<70> kAdjectives = {
    "bitter", "bold", "brave", "bright", "broken", "buried", "calm", "careless", "charming", "clever",
    "cold", "crooked", "curious", "daring", "dark", "distant", "doubtful", "dusty", "faded", "faithful",
    "famous", "fearless", "forgotten", "fragile", "frozen", "gentle", "gifted", "golden", "grim", "hidden",
    "hollow", "hopeful", "humble", "hungry", "jealous", "last", "lonely", "lost", "loyal", "lucky",
    "modest", "narrow", "nervous", "noisy", "patient", "peculiar", "proud", "quiet", "reckless", "restless",
    "retired", "rival", "royal", "rusty", "secret", "shy", "silent", "sleepy", "stolen", "stubborn",
    "sunken", "tired", "troubled", "wandering", "wealthy", "weary", "wicked", "wild", "wise", "young"};
constexpr Words<74> kThings = {
    "bakery", "balloon", "bargain", "bicycle", "border", "bridge", "cabin", "canal", "castle", "cellar",
    "circus", "clock", "compass", "contract", "cottage", "crown", "debt", "desert", "diary", "farm",
    "ferry", "festival", "forest", "fortune", "garden", "glacier", "harbour", "harvest", "hotel", "journey",
    "kitchen", "lantern", "ledger", "letter", "library", "lighthouse", "map", "market", "meadow", "medal",
    "mill", "mine", "mirror", "museum", "necklace", "painting", "parcel", "photograph", "piano", "promise",
    "quarry", "railway", "recipe", "reef", "river", "rumour", "school", "ship", "signal", "station",
    "storm", "suitcase", "telescope", "theatre", "tower", "trial", "tunnel", "valley", "village",
    "vineyard", "violin", "wager", "wedding", "workshop"};
constexpr Words<50> kRoles = {
    "baker", "banker", "beekeeper", "botanist", "boxer", "captain", "carpenter", "chef", "chemist", "clerk",
    "composer", "courier", "dancer", "dentist", "detective", "diver", "doctor", "farmer", "fisherman",
    "gardener", "geologist", "historian", "janitor", "journalist", "judge", "lawyer", "locksmith",
    "magician", "mayor", "mechanic", "midwife", "nurse", "painter", "pilot", "plumber", "poet", "priest",
    "ranger", "sailor", "sculptor", "shepherd", "singer", "smuggler", "soldier", "student", "surgeon",
    "tailor", "teacher", "vet", "weaver"};
constexpr Words<52> kVerbs = {
    "abandons", "argues about", "borrows", "builds", "buys", "chases", "defends", "describes", "destroys",
    "discovers", "dreams of", "examines", "explores", "fears", "fights for", "films", "finds", "forgets",
    "gives up", "guards", "hides", "inherits", "investigates", "leaves", "longs for", "loses", "measures",
    "mends", "misses", "opens", "paints", "questions", "reaches", "rebuilds", "remembers", "rescues",
    "restores", "returns to", "risks", "searches for", "sells", "shares", "steals", "studies",
    "stumbles on", "takes over", "trades", "uncovers", "visits", "watches", "wins", "writes about"};
constexpr Words<20> kWhens = {
    "after dark", "at dawn", "at last", "before the thaw", "by accident", "by midsummer", "during a strike",
    "every winter", "for a bet", "in 19%d%d", "in 18%d%d", "in secret", "on a whim", "once more",
    "overnight", "too late", "under protest", "within %D%d days", "without warning", "%D%d years later"};
constexpr Words<16> kGenres = {
    "Arts", "Children", "Comedy", "Cooking", "Crime", "Documentary", "Drama", "Film", "History", "Music",
    "Nature", "News", "Quiz", "Science", "Sport", "Travel"};
constexpr Words<22> kCountries = {
    "AR", "AU", "BR", "CA", "DE", "DK", "ES", "FI", "FR", "GB", "IE", "IN", "IT", "JP", "KE", "KR", "MX",
    "NO", "NZ", "PL", "SE", "US"};
constexpr Words<8> kTitles = {
    "The %A %H", "%A %H", "The %H of %N", "%N &amp; %N", "%N and the %H", "Return to %N", "A %H in %N",
    "%N %N"};
constexpr Words<12> kSentences = {
    "%N %N, a %a %r from %N, %v the %t %w.", "When %N %v a %a %t, the %r %v the %t of %N.",
    "The %a %r %N %v a %t near %N %w.", "In %N, a %r %v the %a %t that %N %v.",
    "%N %v the %t, while %N %v a %a %t %w.", "Nobody in %N knows why the %r %v the %t.",
    "With %N %N as the %a %r who %v a %t.", "A %a %t brings %N and %N to the %t at %N.",
    "Meanwhile %N %v the %r’s %t %w.", "Will the %a %t keep %N from the %t?",
    "%N, now %D%d and %a, %v her %t.", "His %t gone, %N the %r %v a %a %t."};
// clang-format on

}  // namespace

// SplitMix64.
std::uint32_t Prose::below(std::uint32_t bound) {
  std::uint64_t bits = state_ += 0x9E3779B97F4A7C15U;
  bits = (bits ^ bits >> 30U) * 0xBF58476D1CE4E5B9U;
  bits = (bits ^ bits >> 27U) * 0x94D049BB133111EBU;
  return static_cast<std::uint32_t>((bits >> 32U) * bound >> 32U);
}

void Prose::append(std::string& out, std::string_view pattern) {
  for (std::size_t mark = pattern.find('%'); mark != std::string_view::npos; mark = pattern.find('%')) {
    out += pattern.substr(0, mark);
    append_placeholder(out, pattern[mark + 1]);
    pattern.remove_prefix(mark + 2);
  }
  out += pattern;
}

void Prose::append_placeholder(std::string& out, char letter) {
  const auto any = [this](const auto& words) {
    return words[below(static_cast<std::uint32_t>(words.size()))];
  };
  const auto capitalized = [&out](std::string_view word) {
    out += static_cast<char>(word.front() - 'a' + 'A');
    out += word.substr(1);
  };
  switch (letter) {
    case 'N':
      out += any(kOpenings);
      if (chance(70)) out += any(kMiddles);
      out += any(kEndings);
      break;
    case 'a':
      out += any(kAdjectives);
      break;
    case 't':
      out += any(kThings);
      break;
    case 'r':
      out += any(kRoles);
      break;
    case 'v':
      out += any(kVerbs);
      break;
    case 'g':
      out += any(kGenres);
      break;
    case 'c':
      out += any(kCountries);
      break;
    case 'w':
      return append(out, any(kWhens));
    case 'S':
      return append(out, any(kSentences));
    case 'T':
      return append(out, any(kTitles));
    case 'A':
      return capitalized(any(kAdjectives));
    case 'H':
      return capitalized(any(kThings));
    case 'd':
      out += static_cast<char>('0' + below(10));
      break;
    case 'D':
      out += static_cast<char>('1' + below(9));
      break;
    default:
      out += letter;
  }
}

}  // namespace fragcast
