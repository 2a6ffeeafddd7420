#include "client/web/wasm/outline.h"

#include <memory_resource>
#include <optional>
#include <string>

#include "client/web/wasm/host.h"
#include "common/format/compression.h"
#include "common/format/manifest.h"
#include "common/output.h"

namespace fragcast::web {
namespace {

constexpr std::size_t kBufferSize = 256;

std::string to_json(Version version, const PathTable& table, std::uint32_t local, const PathInfo& info) {
  const Path path = table.path(local);
  std::string json;
  Output out([&](std::string_view text) { json += text; }, kBufferSize);
  out.put(R"({"version":")" + to_string(version) + R"(","name":")");
  out.put_json(path.name.qualified);
  out.put(R"(","namespace":")");
  out.put_json(path.name.uri);
  out.put(R"(","id":)" + std::to_string(path.tsid));
  if (path.parent != kNoPath) out.put(R"(,"parent":)" + std::to_string(table[path.parent].tsid));
  out.put(R"(,"type":)" + std::to_string(static_cast<unsigned>(path.type)));
  out.put(R"(,"nodes":)" + std::to_string(info.nodes));
  out.put(R"(,"valueBytes":)" + std::to_string(info.value_bytes) + '}');
  out.flush();
  return json;
}

}  // namespace

void tell_paths(std::string_view message) {
  const std::optional<Frame> frame = decode_frame(message);
  if (!frame || frame->topic.family != Family::structure || frame->body.decoded_size > kMaxBody) return;
  std::pmr::memory_resource* const heap = std::pmr::get_default_resource();
  const std::pmr::string body = Decompressor(heap).decompress(frame->body, {}, heap);
  const StructureReader reader(body, heap);
  reader.for_each_path([&](std::uint32_t local, const PathInfo& info) {
    const std::string json = to_json(frame->topic.version, reader.table(), local, info);
    host::path(json.data(), json.size());
  });
}

}  // namespace fragcast::web
