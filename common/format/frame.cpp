#include "common/format/frame.h"

#include <cstring>

#include "common/error.h"

namespace fragcast {
namespace {

// Topic, length, format and checksum keep their places in every format, so that a newer frame can be told
// from a damaged one.
constexpr std::size_t kChecksumSize = sizeof(std::uint64_t);
constexpr std::size_t kEnvelopeSize = Topic::kSize + sizeof(std::uint32_t) + 1 + kChecksumSize;

std::uint32_t stamp_check(std::string_view fields) { return static_cast<std::uint32_t>(hash_bytes(fields)); }

}  // namespace

void Frame::read_range(Label& begin, Label& end) const {
  ByteReader in(range);
  read_label(in, begin);
  read_label(in, end);
  if (begin.depth() == 0 || begin >= end) throw_malformed("a frame covers no labels");
}

std::string encode_frame(const Topic& topic, const StoredBody& body, LabelView begin, LabelView end) {
  std::string range;
  if (!begin.empty()) {
    put_label(range, begin);
    put_label(range, end);
  }
  return encode_frame_with_range(topic, body, range);
}

std::string encode_frame_with_range(const Topic& topic, const StoredBody& body, std::string_view range) {
  std::string header(1, static_cast<char>(body.codec));
  put_varint(header, body.decoded_size);
  put_string(header, range);

  const std::size_t size = kEnvelopeSize + header.size() + body.bytes.size();
  std::string frame = topic.prefix();
  frame.reserve(size);
  put_fixed(frame, static_cast<std::uint32_t>(size));
  frame += static_cast<char>(kWireFormat);
  frame += header;
  frame += body.bytes;
  put_fixed(frame, hash_bytes(frame));
  return frame;
}

void set_version(std::string& frame, Version version) {
  std::memcpy(&frame[sizeof(Family)], &version, sizeof version);
  frame.resize(frame.size() - kChecksumSize);
  put_fixed(frame, hash_bytes(frame));
}

void append_stamp(std::string& frame, Stamp stamp) {
  const std::size_t start = frame.size();
  put_varint(frame, stamp.cycle);
  put_varint(frame, stamp.slot);
  put_fixed(frame, stamp_check(std::string_view(frame).substr(start)));
}

std::optional<Frame> decode_frame(std::string_view message) {
  const std::optional<Topic> topic = Topic::of(message);
  if (!topic || message.size() < kEnvelopeSize) return std::nullopt;
  const std::size_t size = ByteReader(message.substr(Topic::kSize)).fixed<std::uint32_t>();
  if (size < kEnvelopeSize || size > message.size()) return std::nullopt;
  const std::string_view covered = message.substr(0, size - kChecksumSize);
  if (ByteReader(message.substr(covered.size())).fixed<std::uint64_t>() != hash_bytes(covered)) {
    return std::nullopt;
  }

  ByteReader in(covered.substr(Topic::kSize + sizeof(std::uint32_t)));
  if (const unsigned format = in.byte(); format != kWireFormat) {
    if (format == 0) throw_malformed("a frame has no format number");
    throw Error(Failure::input, "the frames have format " + std::to_string(format) +
                                    ", newer than this program's format " + std::to_string(kWireFormat) +
                                    "; upgrade Fragcast");
  }
  Frame frame{*topic};
  frame.body.codec = in.fixed<Codec>();
  frame.body.decoded_size = in.bounded<std::uint32_t>(kMaxBody);
  frame.range = in.string();
  frame.body.bytes = in.rest();

  if (const std::string_view trailer = message.substr(size); !trailer.empty()) {
    if (trailer.size() <= sizeof(std::uint32_t)) return std::nullopt;
    const std::string_view fields = trailer.substr(0, trailer.size() - sizeof(std::uint32_t));
    if (ByteReader(trailer.substr(fields.size())).fixed<std::uint32_t>() != stamp_check(fields)) {
      return std::nullopt;
    }
    ByteReader stamp(fields);
    frame.stamp = Stamp{stamp.varint(), stamp.varint()};
  }
  return frame;
}

}  // namespace fragcast
