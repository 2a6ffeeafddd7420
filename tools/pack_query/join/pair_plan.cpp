#include "tools/pack_query/join/pair_plan.h"

#include <algorithm>
#include <optional>

namespace fragcast::indexes {
namespace {

class Splitter {
 public:
  Splitter(const Index& index, const Pattern& pattern, const PathMatcher& matcher, std::size_t most_length)
      : index_(index), pattern_(pattern), matcher_(matcher), most_length_(most_length) {}

  [[nodiscard]] Subpath subpath_from(std::size_t first) const {
    Subpath subpath{first, first};
    look_up(first, 1, subpath);
    for (auto next = continuation(first); next && look_up(*next, subpath.length + 1, subpath);
         next = continuation(*next)) {
      subpath.last = *next;
      ++subpath.length;
    }
    for (std::size_t top = first;
         has_parent_step(top) && look_up(subpath.last, subpath.lookup_length + 1, subpath);) {
      top = pattern_.nodes[top].parent;
    }
    add_branches(pattern_.nodes[subpath.last].condition, subpath);
    return subpath;
  }

 private:
  [[nodiscard]] bool has_parent_step(std::size_t node) const {
    return !pattern_.nodes[node].is_descendant && pattern_.nodes[node].parent != 0;
  }

  /// The child step that is all that is asked of the node, so that no join needs the node itself.
  [[nodiscard]] std::optional<std::size_t> continuation(std::size_t node) const {
    const std::vector<Condition>& parts = pattern_.nodes[node].condition.parts;
    std::optional<std::size_t> next;
    if (node < pattern_.output && parts.empty()) next = node + 1;
    if (node > pattern_.output && parts.size() == 1 && parts[0].op == Condition::Op::branch) {
      next = parts[0].target;
    }
    return next && has_parent_step(*next) ? next : std::nullopt;
  }

  /// The tsids that end in the `length` steps up to the node.
  [[nodiscard]] xpath::GroupSet ends_of(std::size_t node, std::size_t length) const {
    const Pattern::Node& step = pattern_.nodes[node];
    if (step.step == nullptr) return matcher_.sets().only(TagStructure::kDocument);
    return matcher_.down(length == 1 ? matcher_.sets().all() : ends_of(step.parent, length - 1), step);
  }

  /// Gives the subpath the lists for those steps, if the index has them all.
  bool look_up(std::size_t node, std::size_t length, Subpath& subpath) const {
    if (length > most_length_) return false;
    std::vector<Tsid> tsids = tsids_in(ends_of(node, length));
    std::vector<ListId> lists;
    for (const Tsid tsid : tsids) {
      lists.push_back(index_.list_map().find(tsid, length));
      if (lists.back() == kNoList) return false;
    }
    std::sort(lists.begin(), lists.end());
    lists.erase(std::unique(lists.begin(), lists.end()), lists.end());
    subpath.lookup_length = length;
    subpath.lists = std::move(lists);
    subpath.tsids = std::move(tsids);
    return true;
  }

  void add_branches(const Condition& condition, Subpath& subpath) const {
    if (condition.op == Condition::Op::branch) subpath.branches.push_back(subpath_from(condition.target));
    for (const Condition& part : condition.parts) add_branches(part, subpath);
  }

  const Index& index_;
  const Pattern& pattern_;
  const PathMatcher& matcher_;
  std::size_t most_length_;
};

}  // namespace

std::vector<Subpath> split_pattern(const Index& index, const Pattern& pattern, const PathMatcher& matcher,
                                   std::size_t most_length) {
  const Splitter splitter(index, pattern, matcher, most_length);
  std::vector<Subpath> subpaths{splitter.subpath_from(std::min<std::size_t>(1, pattern.output))};
  while (subpaths.back().last < pattern.output)
    subpaths.push_back(splitter.subpath_from(subpaths.back().last + 1));
  return subpaths;
}

}  // namespace fragcast::indexes
