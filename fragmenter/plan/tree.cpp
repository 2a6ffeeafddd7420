#include "fragmenter/plan/tree.h"

#include "fragmenter/cut/xml_size.h"

namespace fragcast::plan {
namespace {

// What compression leaves, as seen on the sample documents.
constexpr double kWirePerFreshByte = 0.42;
constexpr double kWirePerNode = 0.25;

/// An element is prose when its own text is at least this much of its content.
constexpr double kProseShare = 1.0 / 3;
/// An attribute is worth having without the text beside it when that is this many times larger.
constexpr double kDwarfed = 8;

double measured_work(const PathStatistics& path) {
  const auto nodes = static_cast<double>(path.nodes);
  const double wire = static_cast<double>(path.fresh_bytes) * kWirePerFreshByte + nodes * kWirePerNode;
  const auto body = static_cast<double>(path.body_bytes());
  return wire * Measured::kWireByte + body * Measured::kBodyByte + nodes * Measured::kRecord;
}

/// Sets apart what people ask for as a whole: a leaf element, or prose with its inline markup.
void bind_wholes(Tree& tree, const std::vector<bool>& has_words) {
  for (const Tsid tsid : tree.order) {
    Branch& branch = tree[tsid];
    if (!branch.is_element()) continue;
    double text = 0;
    double content = 0;
    bool is_leaf = true;
    for (const Tsid child : branch.children) {
      if (tree[child].type == NodeType::text && has_words[child]) text += tree[child].xml_size;
      if (!is_in_tag(tree[child].type)) content += tree[child].subtree_size;
      is_leaf = is_leaf && !tree[child].is_element();
    }
    branch.is_prose = text > 0 && text >= kProseShare * content;
    for (const Tsid each : branch.children) {
      Branch& child = tree[each];
      const bool stands_out = is_attribute(child.type) && content > kDwarfed * child.xml_size;
      child.is_bound =
          branch.is_bound || child.type == NodeType::text || ((is_leaf || branch.is_prose) && !stands_out);
    }
  }
}

}  // namespace

Tree grow_tree(const Survey& survey, const std::vector<Match>& matches, CostModel model) {
  Tree tree;
  tree.branches.resize(survey.paths.size());
  std::vector<bool> has_words(survey.paths.size());
  tree.order.push_back(TagStructure::kDocument);
  tree[TagStructure::kDocument].nodes = survey.documents;
  for (Tsid tsid = 1; tsid < survey.paths.size(); ++tsid) {
    const Path& path = survey.structure[tsid];
    if (path.type == NodeType::declaration) continue;
    const Tsid first = matches[tsid].with;
    Branch& branch = tree[first];
    if (first == tsid) {
      branch.parent = matches[path.parent].with;
      branch.type = path.type;
      tree[branch.parent].children.push_back(tsid);
      tree.order.push_back(tsid);
    }
    const PathStatistics& totals = survey.paths[tsid];
    const auto nodes = static_cast<double>(totals.nodes);
    branch.nodes += nodes;
    branch.repeats = branch.repeats || totals.repeats;
    branch.alternates = branch.alternates || totals.alternates;
    branch.xml_size +=
        static_cast<double>(totals.nodes * markup_size(path.type, path.name) + totals.value_bytes);
    branch.load.work += model == CostModel::measured ? measured_work(totals)
                        : branch.is_element()        ? nodes
                                                     : 0;
    if (totals.has_words) has_words[first] = true;
  }
  for (auto tsid = tree.order.rbegin(); tsid != tree.order.rend(); ++tsid) {
    Branch& branch = tree[*tsid];
    branch.subtree_size += branch.xml_size;
    if (branch.parent != kNoPath) tree[branch.parent].subtree_size += branch.subtree_size;
  }
  bind_wholes(tree, has_words);
  return tree;
}

}  // namespace fragcast::plan
