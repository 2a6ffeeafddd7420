#include "tests/support/sample_pack.h"

#include "server/reload/input.h"
#include "tests/support/scratch.h"
#include "tools/lab/generator.h"

namespace fragcast {

std::string sample_guide(std::uint64_t size, std::uint64_t seed) {
  std::string text;
  generate_guide(size, seed, [&](std::string_view piece) { text += piece; });
  return text;
}

Pack sample_pack(std::uint64_t seed, const Workload& workload) {
  const Scratch scratch;
  Input input{{scratch.write("guide.xml", sample_guide(400 << 10, seed))}};
  input.plan.workload = workload;
  input.plan.frame_size = 1024;
  input.plan.custom_plan = [](const TagStructure& structure, std::span<Placement> placements) {
    for (Tsid tsid = 1; tsid < structure.size(); ++tsid) {
      const std::string path = structure.to_string(tsid);
      const bool is_title = path.starts_with("/tv/programme/title");
      const bool is_description = path.starts_with("/tv/programme/desc");
      placements[tsid] = {
          is_title ? kTitleKind : (is_description ? kDescriptionKind : kOtherKind),
          path == "/tv/programme" || path == "/tv/programme/title" || path == "/tv/programme/desc"};
    }
  };
  return input.load();
}

std::string kind_prefix(const Pack& pack, Kind kind, Family family) {
  return Topic{family, pack.head().version, kind}.prefix(Topic::kDigits);
}

}  // namespace fragcast
