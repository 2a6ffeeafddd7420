#include "common/format/tag_structure.h"

namespace fragcast {
namespace {

constexpr std::size_t kFirstSlots = 1024;

}  // namespace

TagStructure::TagStructure() : paths_(1), depths_(1, 1), slots_(kFirstSlots, kNoPath) {}

std::size_t TagStructure::find(Tsid parent, NodeType type, const Name& name) const {
  std::uint64_t hash =
      (std::uint64_t{parent} * kNodeTypes + static_cast<unsigned>(type)) * 0x9e3779b97f4a7c15U;
  if (!name.qualified.empty()) hash ^= hash_bytes(name.qualified);
  if (!name.uri.empty()) hash += hash_bytes(name.uri);
  const std::size_t mask = slots_.size() - 1;
  for (std::size_t at = (hash >> 32U) & mask;; at = (at + 1) & mask) {
    if (slots_[at] == kNoPath) return at;
    const Path& path = paths_[slots_[at]];
    if (path.parent == parent && path.type == type && path.name.qualified == name.qualified &&
        path.name.uri == name.uri) {
      return at;
    }
  }
}

Tsid TagStructure::intern(Tsid parent, NodeType type, const Name& name) {
  Tsid& slot = slots_[find(parent, type, name)];
  if (slot != kNoPath) return slot;
  const auto tsid = static_cast<Tsid>(paths_.size());
  slot = tsid;
  paths_.push_back({parent, tsid, type, {keep(name.qualified), keep(name.uri), keep(name.synonyms)}});
  depths_.push_back(static_cast<std::uint16_t>(depths_[parent] + 1));
  if (paths_.size() * 2 > slots_.size()) {
    slots_.assign(slots_.size() * 2, kNoPath);
    for (Tsid each = 1; each < paths_.size(); ++each) {
      slots_[find(paths_[each].parent, paths_[each].type, paths_[each].name)] = each;
    }
  }
  return tsid;
}

void TagStructure::truncate(std::size_t size) {
  // Freeing slots in the reverse order of their taking breaks no other path's run of probes.
  for (; paths_.size() > size; paths_.pop_back()) {
    slots_[find(paths_.back().parent, paths_.back().type, paths_.back().name)] = kNoPath;
  }
  depths_.resize(paths_.size());
}

std::string_view TagStructure::keep(std::string_view text) {
  return text.empty() ? std::string_view{} : *strings_.emplace(text).first;
}

std::string TagStructure::to_string(Tsid tsid) const {
  std::vector<Tsid> chain;
  for (; tsid != kDocument; tsid = paths_[tsid].parent) chain.push_back(tsid);
  std::string text;
  for (; !chain.empty(); chain.pop_back()) {
    text += '/';
    text += step_name(paths_[chain.back()].type, paths_[chain.back()].name);
  }
  return text.empty() ? "/" : text;
}

std::string step_name(NodeType type, const Name& name) {
  std::string written(name.qualified);
  switch (type) {
    case NodeType::attribute:
    case NodeType::id_attribute:
      return '@' + written;
    case NodeType::declaration:
      return written.empty() ? "@xmlns" : "@xmlns:" + written;
    case NodeType::text:
      return "text()";
    case NodeType::comment:
      return "comment()";
    case NodeType::instruction:
      return "processing-instruction('" + written + "')";
    default:
      return written;
  }
}

}  // namespace fragcast
