#include "fragmenter/collection/suggestions.h"

#include <algorithm>
#include <map>
#include <tuple>

#include "common/text.h"

namespace fragcast {
namespace {

/// Each name is compared with this many others in its place, which keeps the work linear.
constexpr std::size_t kNeighbours = 48;
constexpr std::size_t kLongestCompared = 48;
constexpr std::size_t kShortestStem = 3;
constexpr std::size_t kLettersPerEdit = 5;

/// What is left of a name whichever way its words are joined: first_name, first-name and FirstName agree.
std::string letters_of(std::string_view name) {
  std::string letters;
  for (const char c : name) {
    if (c != '_' && c != '-' && c != '.') letters += ascii_lower(c);
  }
  return letters;
}

bool is_spelled_alike(std::string_view shorter, std::string_view longer) {
  if (shorter.size() > longer.size()) std::swap(shorter, longer);
  // A number tells names apart on purpose, as in line1 and line2.
  if (longer.size() > kLongestCompared || longer.find_first_of("0123456789") != std::string_view::npos ||
      shorter.find_first_of("0123456789") != std::string_view::npos) {
    return false;
  }
  if (shorter.size() >= kShortestStem && longer.starts_with(shorter)) return true;
  const std::size_t edits = longer.size() / kLettersPerEdit;
  return longer.size() - shorter.size() <= edits && edit_distance(shorter, longer) <= edits;
}

struct Word {
  std::string letters;
  std::uint64_t nodes = 0;
  Provenance provenance;
  Word* first = nullptr;  ///< Leads its group, and has the provenance of all of it.

  Word& leader() {
    Word* word = this;
    while (word->first != nullptr) word = word->first;
    return *word;
  }
};

struct Use {
  std::uint64_t place;
  Word* word;
  std::uint64_t children;
};

void consider(const Use& a, const Use& b) {
  Word* leader = &a.word->leader();
  Word* other = &b.word->leader();
  if (leader == other) return;
  const bool is_alike =
      a.word->letters == b.word->letters ||
      (leader->provenance.excludes(other->provenance) &&
       ((a.children != 0 && a.children == b.children) || is_spelled_alike(a.word->letters, b.word->letters)));
  if (!is_alike) return;
  if (other->nodes > leader->nodes) std::swap(leader, other);
  other->first = leader;
  leader->provenance |= other->provenance;
}

}  // namespace

std::vector<std::string> suggest_synonyms(const Survey& survey, const std::vector<Match>& matches,
                                          const Synonyms& synonyms) {
  const TagStructure& structure = survey.structure;
  const std::vector<std::uint64_t> children = children_keys(structure, synonyms);
  std::map<std::string_view, Word> words;
  std::vector<Use> uses;
  for (Tsid tsid = 1; tsid < structure.size(); ++tsid) {
    const Path& path = structure[tsid];
    if (path.type != NodeType::element) continue;
    const std::string_view name = synonyms.canonical(path.name.local());
    Word& word = words[name];
    if (word.nodes == 0) word.letters = letters_of(name);
    word.nodes += survey.paths[tsid].nodes;
    word.provenance |= survey.paths[tsid].provenance;
    // A place is under like-named parents, beside the same sibling, or above the same children.
    uses.push_back({name_key(structure[path.parent], synonyms), &word, children[tsid]});
    if (children[tsid] != 0) uses.push_back({children[tsid], &word, children[tsid]});
  }
  std::vector<Tsid> matched_child(structure.size(), kNoPath);
  for (Tsid tsid = 1; tsid < structure.size(); ++tsid) {
    if (matches[tsid].rule == Rule::none || structure[tsid].type != NodeType::element) continue;
    const Tsid with = matches[tsid].with;
    for (const Tsid each : {tsid, with}) {
      matched_child[structure[each].parent] = std::min(matched_child[structure[each].parent], with);
    }
  }
  for (Tsid tsid = 1; tsid < structure.size(); ++tsid) {
    const Path& path = structure[tsid];
    if (path.type != NodeType::element || matched_child[path.parent] == kNoPath) continue;
    uses.push_back(
        {matched_child[path.parent], &words[synonyms.canonical(path.name.local())], children[tsid]});
  }

  std::stable_sort(uses.begin(), uses.end(), [](const Use& a, const Use& b) {
    return std::tie(a.place, a.word->letters) < std::tie(b.place, b.word->letters);
  });
  for (std::size_t at = 0; at < uses.size(); ++at) {
    const std::size_t end = std::min(uses.size(), at + 1 + kNeighbours);
    for (std::size_t next = at + 1; next < end && uses[next].place == uses[at].place; ++next) {
      consider(uses[at], uses[next]);
    }
  }

  const auto with_group = [&](std::string_view name) {
    const std::string_view others = synonyms.others(name);
    return std::string(name) + (others.empty() ? "" : " ") + std::string(others);
  };
  std::map<const Word*, std::string> followers;
  for (auto& [name, word] : words) {
    if (word.first != nullptr) followers[&word.leader()] += ' ' + with_group(name);
  }
  std::vector<std::string> lines;
  for (const auto& [name, word] : words) {
    if (followers.contains(&word)) lines.push_back(with_group(name) + followers[&word]);
  }
  return lines;
}

}  // namespace fragcast
