#include "fragmenter/cut/frame_ends.h"

namespace fragcast {

std::vector<std::uint16_t> record_depths(const Survey& survey, std::uint64_t frame_size) {
  const TagStructure& structure = survey.structure;
  std::vector<std::uint64_t> sizes(structure.size());
  for (auto tsid = static_cast<Tsid>(structure.size()); --tsid > 0;) {
    sizes[structure[tsid].parent] += sizes[tsid] += survey.paths[tsid].body_bytes();
  }
  std::vector<std::uint16_t> depths(structure.size(), 1);
  std::vector<bool> is_in_record(structure.size());
  for (Tsid tsid = 1; tsid < structure.size(); ++tsid) {
    const Tsid parent = structure[tsid].parent;
    const PathStatistics& path = survey.paths[tsid];
    depths[tsid] = is_in_record[parent] ? depths[parent] : static_cast<std::uint16_t>(structure.depth(tsid));
    is_in_record[tsid] = is_in_record[parent] || (path.repeats && sizes[tsid] <= frame_size * path.nodes);
  }
  return depths;
}

}  // namespace fragcast
