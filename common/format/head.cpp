// The part of manifest.h that deals with the head.

#include "common/format/compression.h"
#include "common/format/manifest.h"

namespace fragcast {
namespace {

void put_counts(std::string& out, const Head& head) {
  for (const std::uint64_t field : std::initializer_list<std::uint64_t>{
           head.documents, head.is_collection, head.paths, head.structure_frames, head.digest_frames,
           head.dictionary_size, head.max_fragment, head.max_body, head.max_manifest_frame}) {
    put_varint(out, field);
  }
}

void put_directory_fields(std::string& out, const Head& head) {
  std::string fields;
  put_fixed(fields, head.manifest_hash);
  put_string(out, fields + head.later_fields);
}

void read_additions(ByteReader& in, Head& head) {
  head.has_directory = true;
  head.serves_directory = (in.varint() & 1U) != 0;
  ByteReader fields(in.string());
  head.manifest_hash = fields.fixed<ContentHash>();
  head.later_fields = fields.rest();
  if (ByteReader signature(in.string()); !signature.empty()) {
    head.signature = {signature.fixed<std::uint64_t>(), signature.fixed<decltype(Signature::bytes)>()};
  }
}

}  // namespace

std::string encode_head(const Head& head) {
  std::string body;
  put_counts(body, head);
  put_varint(body, head.earlier.size());
  for (const Version version : head.earlier) put_fixed(body, version);
  if (head.has_directory) {
    put_varint(body, head.serves_directory ? 1 : 0);
    put_directory_fields(body, head);
    std::string signature;
    if (head.signature) {
      put_fixed(signature, head.signature->time);
      put_fixed(signature, head.signature->bytes);
    }
    put_string(body, signature);
  }
  return encode_frame({Family::head, head.version},
                      {Codec::none, static_cast<std::uint32_t>(body.size()), body});
}

Head decode_head(Version version, std::string_view body) {
  ByteReader in(body);
  Head head{version};
  head.documents = in.bounded<std::uint32_t>(kLastPosition - kChildBase - 1);
  head.is_collection = in.varint() != 0;
  head.paths = in.bounded<std::uint32_t>();
  head.structure_frames = in.bounded<std::uint32_t>(Topic::kMaxFrames);
  head.digest_frames = in.bounded<std::uint32_t>(Topic::kMaxFrames);
  head.dictionary_size = in.bounded<std::uint32_t>(kMaxDictionary);
  head.max_fragment = in.varint();
  head.max_body = in.bounded<std::uint32_t>(kMaxBody);
  head.max_manifest_frame = in.bounded<std::uint32_t>(2 * kMaxBody);
  head.earlier.resize(in.bounded<std::size_t>(Head::kMaxEarlier));
  for (Version& earlier : head.earlier) earlier = in.fixed<Version>();
  if (head.paths == 0 || head.structure_frames == 0 || head.digest_frames == 0) {
    throw_malformed("a manifest has no tag structure");
  }
  if (std::max(head.structure_frames, head.digest_frames) > head.paths) {
    throw_malformed("a tag structure has more frames than paths");
  }
  if (!in.empty()) read_additions(in, head);
  return head;
}

std::string signed_part(const Head& head) {
  std::string part;
  put_fixed(part, head.version);
  put_counts(part, head);
  put_directory_fields(part, head);
  return part;
}

}  // namespace fragcast
