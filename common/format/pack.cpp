#include "common/format/pack.h"

#include <sys/mman.h>

#include <algorithm>

#include "common/error.h"
#include "common/format/compression.h"
#include "common/format/pack_layout.h"

namespace fragcast {
namespace {

using namespace pack_layout;

[[noreturn]] void throw_damaged(const std::string& file, const std::string& what) {
  throw Error(Failure::input, file + ": the pack is damaged (" + what + "); pack the document again");
}

/// The first number in [0, count) for which `is_before` fails.
template <typename Test>
std::size_t first_not(std::size_t count, const Test& is_before) {
  std::size_t low = 0;
  while (low < count) {
    const std::size_t middle = low + (count - low) / 2;
    if (is_before(middle)) {
      low = middle + 1;
    } else {
      count = middle;
    }
  }
  return low;
}

}  // namespace

std::string_view PackSection::read(std::uint64_t offset, std::uint64_t size) const {
  if (offset > bytes_.size() || size > bytes_.size() - offset) {
    throw_damaged(file_, "section " + std::string(name_) + " is too short");
  }
  for (std::uint64_t block = offset / kBlock; block * kBlock < offset + size; ++block) {
    const auto checksum = ByteReader(checksums_.substr(block * sizeof(std::uint64_t))).fixed<std::uint64_t>();
    if (checksum != hash_bytes(bytes_.substr(block * kBlock, kBlock))) {
      throw_damaged(file_, "section " + std::string(name_) + " fails its checksum");
    }
  }
  return bytes_.substr(offset, size);
}

bool Pack::is_pack(std::string_view start) { return start.starts_with(kMagic); }

Pack::Pack(const File& file) : name_(file.name()) {
  const std::size_t size = file.size();
  if (size == 0)
    throw Error(Failure::input, name_ + ": not a pack: the file is empty, or not a regular file");
  void* const start = mmap(nullptr, size, PROT_READ, MAP_SHARED, file.descriptor(), 0);
  if (start == MAP_FAILED) throw_errno(Failure::input, name_ + ": cannot map the pack");
  mapping_.reset(start, [size](void* mapped) { munmap(mapped, size); });
  bytes_ = {static_cast<const char*>(start), size};

  if (!is_pack(bytes_)) {
    throw Error(Failure::input,
                name_ + ": not a pack, or a damaged one; `fragcast pack` makes a pack from XML");
  }
  if (size < kHeaderSize + kFooterSize) throw_damaged(name_, "it is cut short");
  if (const auto format = ByteReader(bytes_.substr(kMagic.size())).fixed<std::uint32_t>();
      format != kPackFormat) {
    if (format == 0) throw_damaged(name_, "it has no format number");
    throw Error(Failure::input, name_ + ": the pack has format " + std::to_string(format) +
                                    ", newer than this program's format " + std::to_string(kPackFormat) +
                                    "; upgrade Fragcast");
  }
  read_contents();

  for (std::size_t number = 0; number < frame_count(); ++number) {
    if (topic(number).family != Family::head) continue;
    const std::optional<Frame> head = decode_frame(message(number));
    if (!head || head->topic.family != Family::head) break;
    head_ = decode_head(head->topic.version, head->body.bytes);
    return;
  }
  throw_damaged(name_, "it has no sound head");
}

void Pack::read_contents() {
  const std::size_t footer_at = bytes_.size() - kFooterSize;
  ByteReader footer(bytes_.substr(footer_at));
  const auto contents_at = footer.fixed<std::uint64_t>();
  const auto checksum = footer.fixed<std::uint64_t>();
  if (footer.rest() != kMagic) throw_damaged(name_, "it is cut short");
  if (contents_at > footer_at ||
      checksum != hash_bytes(bytes_.substr(contents_at, footer_at - contents_at))) {
    throw_damaged(name_, "its table of contents fails its checksum");
  }
  for (ByteReader in(bytes_.substr(contents_at, footer_at - contents_at)); !in.empty();) {
    PackSection& section = sections_.emplace_back();
    section.file_ = name_;
    section.name_ = in.string();
    const auto offset = in.bounded<std::size_t>(contents_at);
    section.bytes_ = bytes_.substr(offset, in.bounded<std::size_t>(contents_at - offset));
    section.checksums_ = in.string();
    const std::size_t blocks = (section.size() + PackSection::kBlock - 1) / PackSection::kBlock;
    if (section.checksums_.size() != blocks * sizeof(std::uint64_t))
      throw_damaged(name_, "checksums are missing");
  }
  const std::optional<PackSection> table = section(kFrameTable);
  if (!table) throw_damaged(name_, "it has no table of frames");
  table_ = table->read_all();
}

std::size_t Pack::frame_count() const { return table_.size() / kRowSize; }

Topic Pack::topic(std::size_t number) const {
  ByteReader row(table_.substr(number * kRowSize));
  return {row.fixed<Family>(), head_.version, row.byte(), row.fixed<std::uint32_t>()};
}

std::string_view Pack::message(std::size_t number) const {
  ByteReader row(table_.substr(number * kRowSize + 2 + sizeof(std::uint32_t)));
  const auto size = row.fixed<std::uint32_t>();
  const auto offset = row.fixed<std::uint64_t>();
  if (offset > bytes_.size() || size > bytes_.size() - offset)
    throw_damaged(name_, "a frame lies outside it");
  return bytes_.substr(offset, size);
}

Frame Pack::frame(std::size_t number) const {
  const std::optional<Frame> frame = decode_frame(message(number));
  if (!frame || frame->topic != topic(number)) {
    throw_damaged(name_, "frame " + std::to_string(number) + " fails its checksum");
  }
  return *frame;
}

Pack::Range Pack::matching(std::string_view prefix) const {
  const auto order = [&](std::size_t number) {
    return topic(number).prefix().compare(0, prefix.size(), prefix);
  };
  return {first_not(frame_count(), [&](std::size_t number) { return order(number) < 0; }),
          first_not(frame_count(), [&](std::size_t number) { return order(number) <= 0; })};
}

Pack::Range Pack::frames_of(Family family, Kind kind) const {
  return matching(Topic{family, head_.version, kind}.prefix(Topic::kDigits));
}

std::optional<PackSection> Pack::section(std::string_view name) const {
  for (const PackSection& each : sections_) {
    if (each.name_ == name) return each;
  }
  return std::nullopt;
}

std::vector<std::string> Pack::section_names() const {
  std::vector<std::string> names;
  for (const PackSection& each : sections_) {
    if (each.name_ != kFrameTable) names.emplace_back(each.name_);
  }
  return names;
}

Manifest Pack::read_manifest() const {
  Manifest manifest{head_};
  Decompressor decompressor;
  const auto for_each_body = [&](Family family, const auto& visit) {
    const Range range = frames_of(family);
    for (std::size_t number = range.begin; number < range.end; ++number) {
      visit(decompressor.decompress(frame(number).body));
    }
  };
  for_each_body(Family::kinds, [&](std::string_view body) {
    for_each_kind(body, [&](Kind, const KindInfo& info) { manifest.kinds.push_back(info); });
  });
  for_each_body(Family::dictionary, [&](std::string_view body) { manifest.dictionary += body; });
  for_each_body(Family::digests, [&](std::string_view body) {
    const StructureReader reader(body, std::pmr::get_default_resource());
    reader.for_each_path([&](std::uint32_t local, const PathInfo& info) {
      const Path path = reader.table().path(local);
      const bool is_next = path.tsid == manifest.paths.size() && info.kind < manifest.kinds.size();
      const Tsid parent = path.parent == kNoPath ? kNoPath : reader.table()[path.parent].tsid;
      const bool fits =
          is_next &&
          (parent == kNoPath ? path.tsid == TagStructure::kDocument
                             : has_children(manifest.structure[parent].type) &&
                                   manifest.structure.depth(parent) + 1 < kMaxLabelDepth &&
                                   manifest.structure.intern(parent, path.type, path.name) == path.tsid);
      if (!fits) throw_damaged(name_, "its tag structure is out of order");
      manifest.paths.push_back(info);
    });
  });
  if (manifest.paths.size() != head_.paths || manifest.dictionary.size() != head_.dictionary_size) {
    throw_damaged(name_, "its manifest is incomplete");
  }
  return manifest;
}

void Pack::verify() const {
  for (std::size_t number = 0; number < frame_count(); ++number) {
    const Topic current = frame(number).topic;
    Topic expected{current.family, current.version, current.kind};
    if (number > 0) {
      const Topic previous = topic(number - 1);
      if (previous >= current) throw_damaged(name_, "its frames are out of order");
      if (previous.family == current.family && previous.kind == current.kind)
        expected.index = previous.index + 1;
    }
    if (current != expected) throw_damaged(name_, "a frame is missing");
  }
  for (const PackSection& each : sections_) static_cast<void>(each.read_all());

  const auto require = [&](Family family, Kind kind, std::size_t frames) {
    const Range range = frames_of(family, kind);
    if (range.end - range.begin != frames) throw_damaged(name_, "a frame is missing");
  };
  require(Family::kinds, 0, 1);
  require(Family::structure, 0, head_.structure_frames);
  require(Family::digests, 0, head_.digest_frames);
  require(Family::dictionary, 0, (head_.dictionary_size + kDictionaryPart - 1) / kDictionaryPart);
  for_each_kind(Decompressor().decompress(frame(frames_of(Family::kinds).begin).body),
                [&](Kind kind, const KindInfo& info) { require(Family::data, kind, info.frames); });
  require(Family::roots, 0, head_.has_directory ? 1 : 0);
}

}  // namespace fragcast
