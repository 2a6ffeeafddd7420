// What --explain shows of a plan.

#include <algorithm>

#include "common/text.h"
#include "tools/pack_query/query_plan.h"

namespace fragcast {

using indexes::ListId;
using indexes::only;
using indexes::Subpath;

std::string QueryPlan::explain(Method method) const {
  std::string out = "query: " + xpath::to_string(query_.root);
  if (method == Method::twig) return out + explain_twig() + explain_matrix();
  for (const Subpath& subpath : subpaths(method)) out += explain_subpath(subpath, "\n  ");
  return out;
}

std::string QueryPlan::describe(std::span<const ListId> lists) const {
  std::uint64_t size = 0;
  for (const ListId list : lists) size += index_.list_map().lists[list].size;
  const std::uint64_t labels = index_.labels_in(lists);
  return std::to_string(labels) + (labels == 1 ? " label, " : " labels, ") + format_size(size) +
         (lists.size() > 1 ? ", in " + std::to_string(lists.size()) + " lists" : "");
}

std::string QueryPlan::explain_twig() const {
  constexpr std::size_t kMostTables = 8;
  std::string out;
  for (std::size_t node = 0; node < pattern_.nodes.size(); ++node) {
    if ((twig_.leaves() & only(node)) == 0) continue;
    out += "\n  leaf " + pattern_.step_text(node) + ": " + describe(twig_.tables(only(node)));
    const std::vector<Tsid> tsids = twig_.candidates(only(node));
    for (const Tsid tsid : std::span(tsids).first(std::min(tsids.size(), kMostTables))) {
      const ListId table = index_.table_of(tsid);
      out += "\n    table " + index_.structure().to_string(tsid) + ": " + describe({&table, 1});
    }
    if (tsids.size() > kMostTables)
      out += "\n    and " + std::to_string(tsids.size() - kMostTables) + " more";
  }
  return out;
}

/// The cells of neighbouring leaves. Depths are told as in users' labels, where the root element has 1.
std::string QueryPlan::explain_matrix() const {
  constexpr std::size_t kMostCells = 16;
  constexpr std::size_t kMostTried = 10'000;
  const std::vector<std::size_t> columns = twig_.columns();
  std::string out = columns.size() > 1 ? "\n  candidate-node matrix, with the least shared depths:" : "";
  std::size_t cells = 0;
  std::size_t tried = 0;
  for (std::size_t right = 1; right < columns.size(); ++right) {
    const std::vector<Tsid> right_tsids = twig_.candidates(only(columns[right]));
    for (const Tsid left_tsid : twig_.candidates(only(columns[right - 1]))) {
      for (const Tsid right_tsid : right_tsids) {
        const auto cell =
            twig_.cell(std::span(columns).subspan(right - 1), std::array{left_tsid, right_tsid});
        if (++tried > kMostTried || (cell && ++cells > kMostCells)) return out + "\n    and so on";
        if (!cell) continue;
        out += "\n    " + index_.structure().to_string(left_tsid) + " with " +
               index_.structure().to_string(right_tsid) + ": " + std::to_string(cell->front() - 1);
      }
    }
  }
  return out;
}

std::string QueryPlan::explain_subpath(const Subpath& subpath, const std::string& indent) const {
  const auto steps = [&](std::size_t length) {
    std::string text;
    for (std::size_t node = subpath.last; length > 0; --length, node = pattern_.nodes[node].parent) {
      text.insert(0, pattern_.step_text(node));
    }
    return text;
  };
  const std::string path = steps(subpath.lookup_length);
  std::string out = indent + "join " + steps(subpath.length) + " from list " +
                    path.substr(subpath.last == 0 ? 0 : path.find_first_not_of('/')) + ": " +
                    describe(subpath.lists);
  for (const Subpath& branch : subpath.branches) out += explain_subpath(branch, indent + "  ");
  return out;
}

}  // namespace fragcast
