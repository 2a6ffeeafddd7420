#include "client/query/joins.h"

#include "common/bytes.h"

namespace fragcast {
namespace {

// A question's byte.
constexpr char kOpen = 0;
constexpr char kYes = 1;
constexpr char kNo = 2;

std::optional<bool> answer_of(char mark) {
  return mark == kOpen ? std::nullopt : std::optional(mark == kYes);
}

}  // namespace

const KeySet* Joins::keys(std::uint32_t site) const {
  for (const auto& [each, keys] : keys_) {
    if (each == site) return keys.get();
  }
  return nullptr;
}

/// The site, doubled and with one more if a holder follows; the holder; the key.
std::string_view Joins::question(std::uint32_t site, std::string_view key, LabelView holder) {
  scratch_.clear();
  put_varint(scratch_, 2 * std::uint64_t{site} + (holder.empty() ? 0 : 1));
  if (!holder.empty()) put_label(scratch_, holder);
  return scratch_ += key;
}

std::optional<bool> Joins::ask(std::uint32_t site, std::string_view key) {
  return answer_of(questions_.add(question(site, key)));
}

std::optional<bool> Joins::ask_if_first(std::uint32_t site, std::string_view id, LabelView holder) {
  const std::optional<bool> answer = answer_of(questions_.add(question(site, id, holder)));
  // The question about the ID alone is open until the probe has met the first holder.
  if (!answer) questions_.add(question(site, id)) = kOpen;
  return answer;
}

std::size_t Joins::count_open(std::uint32_t site) {
  std::size_t count = 0;
  questions_.for_each([&](std::string_view text, char mark) {
    if (mark == kOpen && ByteReader(text).varint() == 2 * std::uint64_t{site}) ++count;
  });
  return count;
}

bool Joins::is_open(std::uint32_t site, std::string_view key) {
  const char* const mark = questions_.find(question(site, key));
  return mark != nullptr && *mark == kOpen;
}

bool Joins::tell(std::uint32_t site, std::string_view key, bool is_key) {
  char* const mark = questions_.find(question(site, key));
  if (mark == nullptr || *mark != kOpen) return false;
  *mark = is_key ? kYes : kNo;
  return true;
}

bool Joins::tell_holder(std::uint32_t site, std::string_view id, LabelView holder) {
  char* const mark = questions_.find(question(site, id, holder));
  if (!tell(site, id)) return false;
  if (mark != nullptr) *mark = kYes;
  return true;
}

void Joins::close_batch() {
  questions_.for_each([](std::string_view /*text*/, char& mark) {
    if (mark == kOpen) mark = kNo;
  });
}

void Joins::forget_answers() {
  questions_.clear();
  scratch_.clear();
  scratch_.shrink_to_fit();
}

void Joins::clear() {
  keys_.clear();
  forget_answers();
}

}  // namespace fragcast
