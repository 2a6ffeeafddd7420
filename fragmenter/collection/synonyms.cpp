#include "fragmenter/collection/synonyms.h"

#include <algorithm>
#include <vector>

#include "common/error.h"
#include "common/list_file.h"
#include "common/xpath/parser.h"

namespace fragcast {
namespace {

/// Every frame that uses a name carries its group.
constexpr std::size_t kLongestGroup = 1024;

/// Whether a query could use the word as a name without a prefix.
bool is_local_name(std::string_view word) {
  try {
    const xpath::Expr path = xpath::parse("child::" + std::string(word)).root;
    return !path.steps.empty() && path.steps[0].test.local == word;
  } catch (const Error&) {
    return false;
  }
}

}  // namespace

Synonyms Synonyms::read(const std::string& path) {
  Synonyms synonyms;
  for_each_line(path, [&](const ListLine& line) {
    if (line.text.size() > kLongestGroup) {
      line.refuse(kLongestGroup, "a group may be at most " + std::to_string(kLongestGroup) + " bytes long");
    }
    std::vector<std::string> group;
    for (std::size_t at = line.text.find_first_not_of(kBlanks); at != std::string_view::npos;) {
      const std::string name(line.text.substr(at, line.text.find_first_of(kBlanks, at) - at));
      if (!is_local_name(name)) {
        line.refuse(at, "'" + name + "' is not an element name; give names without prefixes, between spaces");
      }
      const auto [known, is_new] = synonyms.names_.emplace(name, Entry{.line = line.number});
      if (!is_new) {
        line.refuse(at, "'" + name + "' is already in the group on line " +
                            std::to_string(known->second.line) + "; a name belongs to one group");
      }
      group.push_back(name);
      at = line.text.find_first_not_of(kBlanks, at + name.size());
    }
    if (group.size() < 2) line.refuse(0, "a group needs at least two names, separated by spaces");
    for (const std::string& name : group) {
      Entry& entry = synonyms.names_[name];
      entry.canonical = group.front();
      for (const std::string& other : group) {
        if (other != name) entry.others.append(entry.others.empty() ? "" : " ").append(other);
      }
    }
  });
  return synonyms;
}

std::string_view Synonyms::others(std::string_view name) const {
  const auto found = names_.find(name);
  return found == names_.end() ? std::string_view{} : found->second.others;
}

std::string_view Synonyms::canonical(std::string_view name) const {
  const auto found = names_.find(name);
  return found == names_.end() ? name : found->second.canonical;
}

}  // namespace fragcast
