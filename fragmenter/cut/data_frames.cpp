#include "fragmenter/cut/data_frames.h"

#include <algorithm>

#include "common/error.h"
#include "common/text.h"
#include "fragmenter/cut/cutter.h"
#include "fragmenter/cut/frame_queue.h"
#include "fragmenter/pulse.h"

namespace fragcast {

void make_data_frames(const Survey& survey, std::span<const Placement> placements, const Codings& codings,
                      const PackOptions& options, Manifest& manifest, DirectoryBuilder& directory,
                      const EmitFrame& emit) {
  Head& head = manifest.head;
  manifest.kinds.resize(codings.kinds.size());
  FrameQueue queue(
      codings, directory.candidates(),
      [&](const Topic& topic, const Body& body, const FrameFacts& facts, std::string_view frame) {
        directory.add(topic, body.begin, facts);
        manifest.kinds[body.kind].add_frame(frame.size(), body.bytes.size(), body.begin);
        emit(frame);
      });
  std::vector<std::uint32_t> queued(codings.kinds.size());
  Cutter cutter(survey, placements, options, [&](Body body) {
    if (queued[body.kind] == Topic::kMaxFrames) {
      throw Error(Failure::input, "the input makes too many frames; raise --frame-size");
    }
    if (body.bytes.size() > kMaxBody) {
      throw Error(Failure::input, "the names on one path pass the limit of " + format_size(kMaxBody));
    }
    head.max_body = std::max(head.max_body, static_cast<std::uint32_t>(body.bytes.size()));
    const Topic topic{Family::data, head.version, body.kind, queued[body.kind]++};
    queue.add(topic, std::move(body));
  });

  for (std::size_t block = 0; block < survey.spool.blocks(); ++block) {
    pulse(options, {PackProgress::Stage::cutting, cutter.nodes(), survey.nodes});
    cutter.cut(block);
  }
  cutter.finish();
  queue.finish();
  for (std::size_t kind = 0; kind < codings.kinds.size(); ++kind) {
    manifest.kinds[kind].fragments = cutter.fragments(static_cast<Kind>(kind));
    manifest.kinds[kind].uses_dictionary = codings.kinds[kind].uses_dictionary;
  }
}

}  // namespace fragcast
