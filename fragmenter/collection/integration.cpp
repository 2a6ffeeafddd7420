#include "fragmenter/collection/integration.h"

#include <algorithm>
#include <array>
#include <tuple>
#include <unordered_map>

namespace fragcast {
namespace {

constexpr std::string_view kSection = "integration";
// These two keep the work linear.
constexpr std::size_t kAncestorsTried = 6;
constexpr std::size_t kPartnersTried = 8;

std::uint64_t join(std::uint64_t first, std::uint64_t second) {
  return hash_bytes({reinterpret_cast<const char*>(&second), sizeof second}, first);
}

class Integrator {
 public:
  Integrator(const Survey& survey, const Synonyms& synonyms)
      : survey_(survey), structure_(survey.structure), synonyms_(synonyms) {
    for (Tsid tsid = 0; tsid < structure_.size(); ++tsid) {
      matches_.push_back({tsid});
      provenance_.push_back(survey.paths[tsid].provenance);
      names_.push_back(name_key(structure_[tsid], synonyms));
    }
  }

  std::vector<Match> run() && {
    if (survey_.documents > 1) match_across_documents();
    match_under_one_parent();
    for (Tsid tsid = 0; tsid < matches_.size(); ++tsid) matches_[tsid].with = first_of(tsid);
    return std::move(matches_);
  }

 private:
  /// Paths with equal keys are matched by a rule, and so are their anchors, the ancestors that it names.
  struct Clue {
    std::uint64_t key;
    Tsid path;
    std::array<Tsid, 2> anchors;
  };

  /// The rules, from the strongest evidence to the weakest.
  void match_across_documents() {
    const std::vector<std::uint64_t> children = children_keys(structure_, synonyms_);
    std::vector<bool> has_value(structure_.size());
    for (Tsid tsid = 1; tsid < structure_.size(); ++tsid) {
      const Path& path = structure_[tsid];
      if (is_attribute(path.type)) has_value[tsid] = true;
      if (path.type == NodeType::text && survey_.paths[tsid].has_words) has_value[path.parent] = true;
    }
    apply(Rule::long_path, [&](Tsid tsid, Tsid parent) {
      const Tsid above = structure_[parent].parent;
      if (parent != 0 && above != 0) note(join(names_[above], names_[parent]), tsid, parent, above);
    });
    apply(Rule::parent_child, [&](Tsid tsid, Tsid parent) {
      if (parent != 0) note(names_[parent], tsid, parent);
    });
    apply(Rule::siblings, [&](Tsid tsid, Tsid parent) {
      if (parent != 0 && children[parent] != 0 && !is_attribute(structure_[tsid].type)) {
        note(children[parent], tsid);
      }
    });
    apply(Rule::ancestor_descendant, [&](Tsid tsid, Tsid above) {
      if (is_attribute(structure_[tsid].type)) return;
      for (std::size_t tried = 0; above != 0 && tried < kAncestorsTried; ++tried) {
        note(names_[above], tsid, above);
        above = structure_[above].parent;
      }
    });
    apply(Rule::values, [&](Tsid tsid, Tsid /*parent*/) {
      if (has_value[tsid]) note(0, tsid);
    });
  }

  void note(std::uint64_t context, Tsid tsid, Tsid anchor = 0, Tsid further = 0) {
    clues_.push_back({join(context, names_[tsid]), tsid, {anchor, further}});
  }

  template <typename FindClues>
  void apply(Rule rule, const FindClues& find_clues) {
    clues_.clear();
    for (Tsid tsid = 1; tsid < structure_.size(); ++tsid) {
      const Path& path = structure_[tsid];
      if (path.type == NodeType::element || is_attribute(path.type)) find_clues(tsid, path.parent);
    }
    std::sort(clues_.begin(), clues_.end(), [](const Clue& a, const Clue& b) {
      return std::tie(a.key, a.path, a.anchors) < std::tie(b.key, b.path, b.anchors);
    });
    std::vector<Clue> partners;
    for (const Clue& clue : clues_) {
      if (!partners.empty() && partners.front().key != clue.key) partners.clear();
      const auto partner = std::find_if(partners.begin(), partners.end(),
                                        [&](const Clue& each) { return can_match(each.path, clue.path); });
      if (partner == partners.end()) {
        if (partners.size() < kPartnersTried) partners.push_back(clue);
        continue;
      }
      unite(partner->path, clue.path, rule);
      for (std::size_t at = 0; at < clue.anchors.size(); ++at) {
        if (can_match(partner->anchors[at], clue.anchors[at])) {
          unite(partner->anchors[at], clue.anchors[at], rule);
        }
      }
    }
  }

  /// Alike children of one parent are one even within a document. So text follows its element.
  void match_under_one_parent() {
    std::unordered_map<std::uint64_t, Tsid> seen;
    for (Tsid tsid = 1; tsid < structure_.size(); ++tsid) {
      const Path& path = structure_[tsid];
      const std::uint64_t key = hash_bytes(path.name.uri, join(names_[tsid], first_of(path.parent)));
      unite(seen.emplace(key, tsid).first->second, tsid, Rule::parent_child);
    }
  }

  /// Two paths of one document are two things, whatever their names: a book's title and a chapter's.
  bool can_match(Tsid a, Tsid b) {
    return first_of(a) == first_of(b) || provenance_[first_of(a)].excludes(provenance_[first_of(b)]);
  }

  void unite(Tsid a, Tsid b, Rule rule) {
    const Tsid first = std::min(first_of(a), first_of(b));
    const Tsid second = std::max(first_of(a), first_of(b));
    if (first == second) return;
    matches_[second] = {first, rule};
    provenance_[first] |= provenance_[second];
  }

  Tsid first_of(Tsid tsid) {
    while (matches_[tsid].with != tsid) tsid = matches_[tsid].with = matches_[matches_[tsid].with].with;
    return tsid;
  }

  const Survey& survey_;
  const TagStructure& structure_;
  const Synonyms& synonyms_;
  std::vector<Match> matches_;
  std::vector<Provenance> provenance_;
  std::vector<std::uint64_t> names_;
  std::vector<Clue> clues_;
};

}  // namespace

std::string_view describe(Rule rule) {
  constexpr std::array<std::string_view, 6> kWords = {
      "", "parent and child", "longer path", "ancestor and descendant", "same siblings", "like-named values"};
  return kWords.at(static_cast<std::size_t>(rule));
}

std::uint64_t name_key(const Path& path, const Synonyms& synonyms) {
  const std::string_view local = path.name.local();
  const NodeType type = is_attribute(path.type) ? NodeType::attribute : path.type;
  return hash_bytes(type == NodeType::element ? synonyms.canonical(local) : local,
                    static_cast<unsigned>(type));
}

std::vector<std::uint64_t> children_keys(const TagStructure& structure, const Synonyms& synonyms) {
  std::vector<std::uint64_t> keys(structure.size());
  std::vector<std::uint32_t> counts(structure.size());
  for (Tsid tsid = 1; tsid < structure.size(); ++tsid) {
    const Path& path = structure[tsid];
    if (path.type != NodeType::element) continue;
    keys[path.parent] += name_key(path, synonyms);
    ++counts[path.parent];
  }
  for (Tsid tsid = 0; tsid < structure.size(); ++tsid) {
    if (counts[tsid] < 2) keys[tsid] = 0;
  }
  return keys;
}

std::vector<Match> integrate(const Survey& survey, const Synonyms& synonyms) {
  return Integrator(survey, synonyms).run();
}

void store_matches(const std::vector<Match>& matches, PackWriter& writer) {
  std::string bytes;
  for (Tsid tsid = 0; tsid < matches.size(); ++tsid) {
    if (matches[tsid].rule == Rule::none) continue;
    put_varint(bytes, tsid);
    put_varint(bytes, matches[tsid].with);
    put_varint(bytes, static_cast<unsigned>(matches[tsid].rule));
  }
  if (bytes.empty()) return;
  writer.begin_section(kSection);
  writer.append(bytes);
}

std::vector<Match> matches_of(const Pack& pack) {
  std::vector<Match> matches;
  for (Tsid tsid = 0; tsid < pack.head().paths; ++tsid) matches.push_back({tsid});
  const auto section = pack.section(kSection);
  for (ByteReader in(section ? section->read_all() : std::string_view{}); !in.empty();) {
    const auto tsid = in.bounded<Tsid>(matches.size() - 1);
    matches[tsid] = {in.bounded<Tsid>(tsid),
                     static_cast<Rule>(in.bounded<unsigned>(static_cast<unsigned>(Rule::values)))};
  }
  for (const Match& match : matches) {
    if (matches[match.with].with != match.with) throw_malformed("a path is matched with a matched path");
  }
  return matches;
}

}  // namespace fragcast
