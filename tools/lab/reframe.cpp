#include "tools/lab/reframe.h"

#include <algorithm>

#include "common/error.h"
#include "common/format/pack_records.h"
#include "fragmenter/plan/workload.h"

namespace fragcast {
namespace {

void reframe_kind(const Pack& pack, Kind kind, Manifest& manifest, PackWriter& writer) {
  KindInfo& info = manifest.kinds[kind];
  info = {.fragments = info.fragments};
  FragmentWriter fragment;
  const auto end_frame = [&](LabelView end) {
    if (fragment.empty()) return;
    if (info.frames == Topic::kMaxFrames) {
      throw Error(Failure::usage, "the fragments are too many to have a frame each; use --unit frames");
    }
    const Label begin(fragment.first_label());
    const std::pmr::string body = fragment.finish();
    const auto size = static_cast<std::uint32_t>(body.size());
    const std::string frame = encode_frame({Family::data, manifest.head.version, kind, info.frames},
                                           {Codec::none, size, body}, begin, end);
    info.add_frame(frame.size(), size, begin);
    manifest.head.max_body = std::max(manifest.head.max_body, size);
    writer.add_frame(frame);
  };

  for_each_record(pack, manifest.dictionary, kind, [&](Record record, const PathTable& paths) {
    if (record.starts_fragment) end_frame(record.label);
    record.path = paths[record.path].tsid;
    if (record.path >= manifest.structure.size()) throw_malformed("a frame has a path that is not listed");
    fragment.add(manifest.structure, record);
  });
  end_frame(LabelView::end_of_all());
}

}  // namespace

Pack with_single_fragments(const Pack& pack) {
  pack.verify();
  Manifest manifest = pack.read_manifest();
  manifest.head.max_body = manifest.head.max_manifest_frame = 0;
  File file = File::temporary();
  PackWriter writer(file);
  for (std::size_t kind = 0; kind < manifest.kinds.size(); ++kind) {
    reframe_kind(pack, static_cast<Kind>(kind), manifest, writer);
  }
  manifest.dictionary.clear();
  encode_manifest(manifest, [&](std::string_view frame) { writer.add_frame(frame); });
  store_workload(workload_of(pack), writer);  // for a hot schedule
  writer.finish();
  return Pack(file);
}

}  // namespace fragcast
