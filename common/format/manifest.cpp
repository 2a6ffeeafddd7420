#include "common/format/manifest.h"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "common/format/compression.h"
#include "common/format/merkle.h"

namespace fragcast {
namespace {

constexpr std::size_t kStructureWeight = std::size_t{16} << 10;
constexpr int kManifestLevel = 12;

/// A size rounded up to three significant bits, in one byte. Sizes below 8 stay exact.
char to_scale(std::uint64_t size) {
  if (size < 8) return static_cast<char>(size);
  const auto shift = static_cast<unsigned>(std::bit_width(size)) - 3;
  return static_cast<char>(std::uint64_t{4} * shift + ((size - 1) >> shift) + 1);
}

std::uint64_t from_scale(unsigned code) {
  constexpr unsigned kLargestShift = 44;  // far above any document, and far below an overflow of sums
  return code < 8 ? code : std::uint64_t{4 + code % 4} << std::min(code / 4 - 1, kLargestShift);
}

std::string encode_kinds(const std::vector<KindInfo>& kinds) {
  std::string body;
  for (const KindInfo& kind : kinds) {
    std::string row;
    for (const std::uint64_t field :
         {std::uint64_t{kind.frames}, kind.fragments, kind.wire_bytes, kind.body_bytes,
          std::uint64_t{kind.max_frame}, std::uint64_t{kind.uses_dictionary}}) {
      put_varint(row, field);
    }
    put_label(row, kind.first);
    put_string(body, row);
  }
  return body;
}

/// Encodes paths from `next` on until the body is full.
std::pmr::string encode_structure(const Manifest& manifest, Tsid& next, bool with_digests) {
  PathTableWriter table;
  std::pmr::string rows;
  const Tsid first = next;
  for (std::size_t base = 0;
       next < manifest.structure.size() && table.weight() + rows.size() < base + kStructureWeight; ++next) {
    table.add(manifest.structure, next);
    if (next == first) base = table.weight();
    const PathInfo& info = manifest.paths[next];
    rows += {static_cast<char>(info.kind), static_cast<char>(info.is_cut), to_scale(info.nodes),
             to_scale(info.value_bytes), to_scale(info.largest)};
    if (with_digests) put_fixed(rows, info.digest);
  }
  std::pmr::string body;
  table.write(body);
  put_varint(body, first);
  put_varint(body, rows.size() / (next - first));
  return body += rows;
}

/// The families that the head's hash covers, in the order of its leaves, and how many frames each has.
std::array<std::pair<Family, std::uint64_t>, 5> families_of(const Head& head) {
  return {{{Family::kinds, 1},
           {Family::roots, 1},
           {Family::structure, head.structure_frames},
           {Family::digests, head.digest_frames},
           {Family::dictionary, (head.dictionary_size + kDictionaryPart - 1) / kDictionaryPart}}};
}

}  // namespace

void KindInfo::add_frame(std::size_t frame_size, std::size_t body_size, LabelView begin) {
  if (frames++ == 0) first.assign(begin.prefix(kFirstDepth));
  wire_bytes += frame_size;
  body_bytes += body_size;
  max_frame = std::max(max_frame, static_cast<std::uint32_t>(frame_size));
}

void for_each_kind(std::string_view body, const std::function<void(Kind, const KindInfo&)>& visit) {
  ByteReader rows(body);
  KindInfo info;
  for (std::size_t kind = 0; !rows.empty(); ++kind) {
    ByteReader in(rows.string());
    info.frames = in.bounded<std::uint32_t>(Topic::kMaxFrames);
    info.fragments = in.varint();
    info.wire_bytes = in.bounded<std::uint64_t>(info.frames * (2 * kMaxBody));
    info.body_bytes = in.bounded<std::uint64_t>(info.frames * kMaxBody);
    info.max_frame = in.bounded<std::uint32_t>(2 * kMaxBody);
    info.uses_dictionary = in.varint() != 0;
    read_label(in, info.first);
    if (kind >= kMaxKinds || info.first.depth() > KindInfo::kFirstDepth)
      throw_malformed("a kind is out of range");
    visit(static_cast<Kind>(kind), info);
  }
}

StructureReader::StructureReader(std::string_view body, std::pmr::memory_resource* memory)
    : rows_(body), table_(rows_, memory) {}

void StructureReader::for_each_path(const std::function<void(std::uint32_t, const PathInfo&)>& visit) const {
  ByteReader rows = rows_;
  const auto first = rows.bounded<Tsid>();
  const std::uint64_t row_size = rows.varint();
  for (std::uint32_t local = 0; local < table_.size(); ++local) {
    if (table_[local].tsid < first) continue;
    ByteReader in(rows.bytes(row_size));
    PathInfo info{in.byte(), in.byte() != 0, from_scale(in.byte()), from_scale(in.byte()),
                  from_scale(in.byte())};
    if (!in.empty()) info.digest = in.fixed<std::uint64_t>();
    visit(local, info);
  }
}

bool belongs_to_manifest(const Head& head, const Frame& frame, std::string_view body) {
  std::uint64_t place = 0;
  std::uint64_t count = 0;
  bool is_listed = false;
  for (const auto& [family, frames] : families_of(head)) {
    if (family == frame.topic.family && frame.topic.kind == 0 && frame.topic.index < frames) {
      place = count + frame.topic.index;
      is_listed = true;
    }
    count += frames;
  }
  return head.has_directory && is_listed &&
         merkle_root(content_hash(frame.topic.family, body), place, count, frame.range) == head.manifest_hash;
}

void encode_manifest(Manifest& manifest, const std::function<void(std::string_view)>& emit,
                     const SigningKey* key) {
  struct Draft {
    Topic topic;
    Codec codec;
    std::uint32_t decoded_size;
    std::string bytes;
  };
  Head& head = manifest.head;
  head.has_directory = !manifest.roots.empty();
  Compressor compressor(kManifestLevel);
  std::vector<Draft> drafts;
  std::vector<ContentHash> hashes;
  const auto add = [&](Family family, std::uint32_t index, std::string_view body) {
    const StoredBody stored = compressor.compress(body);
    drafts.push_back(
        {{family, head.version, 0, index}, stored.codec, stored.decoded_size, std::string(stored.bytes)});
    hashes.push_back(content_hash(family, body));
  };
  const auto add_structure = [&](Family family) {
    std::uint32_t frames = 0;
    for (Tsid next = 0; next < manifest.structure.size();) {
      add(family, frames++, encode_structure(manifest, next, family == Family::digests));
    }
    return frames;
  };

  // In the order of families_of().
  add(Family::kinds, 0, encode_kinds(manifest.kinds));
  if (head.has_directory) add(Family::roots, 0, manifest.roots);
  head.structure_frames = add_structure(Family::structure);
  head.digest_frames = add_structure(Family::digests);
  const std::string_view dictionary = manifest.dictionary;
  for (std::uint32_t index = 0; index * kDictionaryPart < dictionary.size(); ++index) {
    add(Family::dictionary, index, dictionary.substr(index * kDictionaryPart, kDictionaryPart));
  }

  const MerkleTree tree(std::move(hashes));
  for (std::size_t place = 0; place < drafts.size(); ++place) {
    const Draft& draft = drafts[place];
    const std::string frame =
        encode_frame_with_range(draft.topic, {draft.codec, draft.decoded_size, draft.bytes},
                                head.has_directory ? tree.proof(place) : std::string());
    head.max_body = std::max(head.max_body, draft.decoded_size);
    head.max_manifest_frame = std::max(head.max_manifest_frame, static_cast<std::uint32_t>(frame.size()));
    emit(frame);
  }
  head.paths = static_cast<std::uint32_t>(manifest.structure.size());
  head.dictionary_size = static_cast<std::uint32_t>(dictionary.size());
  head.manifest_hash = tree.root();
  const std::uint64_t signed_before = head.signature ? head.signature->time : 0;
  head.signature.reset();
  if (key != nullptr) head.signature = key->sign(signed_part(head), signing_time(signed_before));
  emit(encode_head(head));
}

}  // namespace fragcast
