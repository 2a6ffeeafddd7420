#include "client/reuse/frame_cache.h"

#include <cstdint>

#include "common/bytes.h"
#include "common/format/compression.h"

namespace fragcast {
namespace {

/// A value is the codec, the decoded size, the size of the range, the range, and the body.
constexpr std::size_t kFixedSize = sizeof(Codec) + sizeof(std::uint32_t) + sizeof(std::uint16_t);
/// Above the proof in any manifest's frame, which is the only range that is kept.
constexpr std::size_t kLongestRange = 1024;

}  // namespace

ContentHash FrameCache::with_dictionary(ContentHash key) const {
  for (std::size_t at = 0; at < key.size(); ++at) key[at] ^= dictionary_[at];
  return key;
}

bool FrameCache::has(const Topic& topic, const ContentHash& key) {
  return (topic.family == Family::data && store_.has(with_dictionary(key))) || store_.has(key);
}

std::optional<Frame> FrameCache::load(const Topic& topic, const ContentHash& key, std::pmr::string& buffer) {
  const std::size_t most = kFixedSize + kLongestRange + max_body_;
  const bool is_found = (topic.family == Family::data && store_.load(with_dictionary(key), most, buffer)) ||
                        store_.load(key, most, buffer);
  if (!is_found || buffer.size() < kFixedSize) return std::nullopt;
  ByteReader in(buffer);
  Frame frame{topic, {in.fixed<Codec>(), in.fixed<std::uint32_t>()}};
  const std::size_t range_size = in.fixed<std::uint16_t>();
  if (range_size > in.rest().size()) return std::nullopt;
  frame.range = in.bytes(range_size);
  frame.body.bytes = in.rest();
  return frame;
}

void FrameCache::save(const Frame& frame, const ContentHash& key) {
  const std::string_view range = frame.topic.family == Family::data ? std::string_view() : frame.range;
  if (range.size() > kLongestRange) return;
  std::string prefix;
  put_fixed(prefix, frame.body.codec);
  put_fixed(prefix, frame.body.decoded_size);
  put_fixed(prefix, static_cast<std::uint16_t>(range.size()));
  prefix += range;
  store_.save(frame.body.codec == Codec::zstd_with_dictionary ? with_dictionary(key) : key, prefix,
              frame.body.bytes);
}

bool FrameCache::load_dictionary(std::pmr::string& whole) {
  return store_.load(dictionary_, kMaxDictionary, whole) &&
         content_hash(Family::dictionary, whole) == dictionary_;
}

ContentHash manifest_key(const ContentHash& manifest_hash, const Topic& topic) {
  return content_hash(Family::head, std::string(manifest_hash.begin(), manifest_hash.end()) + topic.prefix());
}

}  // namespace fragcast
