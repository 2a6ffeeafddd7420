#include "client/views/view_file.h"

#include <unistd.h>

#include <array>
#include <cerrno>
#include <span>
#include <utility>

#include "client/session/checklist.h"
#include "common/error.h"

namespace fragcast::views {
namespace {

using Size = std::uint32_t;

constexpr std::string_view kMagic = "FCVIEW\r\n";
constexpr std::size_t kHeaderSize = kMagic.size() + sizeof kViewFormat;
constexpr std::size_t kTrailerSize = sizeof(Size) + sizeof(std::uint64_t);
constexpr std::size_t kLargestDescription = std::size_t{4} << 20;

[[noreturn]] void throw_damaged(const std::string& what) {
  throw Error(Failure::input, "it is damaged (" + what + ')');
}

void read_at(const File& file, std::uint64_t at, std::span<char> buffer) {
  while (!buffer.empty()) {
    const ssize_t count = pread(file.descriptor(), buffer.data(), buffer.size(), static_cast<off_t>(at));
    if (count == 0) throw_damaged("it ends early");
    if (count < 0 && errno != EINTR) throw_errno(Failure::input, "cannot read it");
    if (count < 0) continue;
    at += static_cast<std::uint64_t>(count);
    buffer = buffer.subspan(static_cast<std::size_t>(count));
  }
}

template <typename Integer>
Integer fixed_at(const File& file, std::uint64_t at) {
  std::array<char, sizeof(Integer)> bytes{};
  read_at(file, at, bytes);
  return ByteReader({bytes.data(), bytes.size()}).fixed<Integer>();
}

}  // namespace

std::uint64_t FrameRun::after(std::uint64_t at) const {
  const std::uint64_t size = fixed_at<Size>(*file, at);
  const std::uint64_t next = at + size + 2 * sizeof(Size);
  if (next > end || fixed_at<Size>(*file, next - sizeof(Size)) != size)
    throw_damaged("a frame's sizes differ");
  return next;
}

std::uint64_t FrameRun::before(std::uint64_t at) const {
  return at - fixed_at<Size>(*file, at - sizeof(Size)) - 2 * sizeof(Size);
}

Frame FrameRun::read(std::uint64_t& at, std::pmr::string& buffer) const {
  const std::uint64_t start = std::exchange(at, after(at));
  const std::size_t size = at - start - 2 * sizeof(Size);
  if (size > buffer.capacity()) {
    // Growing in place would double it.
    std::pmr::string(buffer.get_allocator()).swap(buffer);
    buffer = std::pmr::string(size, '\0', buffer.get_allocator());
  }
  buffer.resize(size);
  read_at(*file, start + sizeof(Size), buffer);
  const std::optional<Frame> frame = decode_frame(buffer);
  if (!frame) throw_damaged("a frame fails its checksum");
  return *frame;
}

void FrameRun::for_each(std::pmr::memory_resource* memory,
                        const std::function<void(const Frame&)>& visit) const {
  std::pmr::string buffer(memory);
  for (std::uint64_t at = begin; at < end;) visit(read(at, buffer));
}

void append_frame(File& file, const Topic& topic, const StoredBody& body, LabelView begin, LabelView end) {
  const std::string frame = encode_frame(topic, body, begin, end);
  std::string size;
  put_fixed(size, static_cast<Size>(frame.size()));
  for (const std::string_view part :
       {std::string_view(size), std::string_view(frame), std::string_view(size)})
    file.write(part);
}

ViewFile::ViewFile(File file) : file_(std::move(file)) {
  const std::uint64_t size = file_.size();
  std::string magic(kMagic.size(), '\0');
  read_at(file_, 0, magic);
  if (magic != kMagic || size < kHeaderSize + kTrailerSize) throw_damaged("it does not start as a view does");
  if (const auto format = fixed_at<std::uint32_t>(file_, kMagic.size()); format != kViewFormat) {
    throw Error(Failure::input, "it is damaged, or has format " + std::to_string(format) +
                                    " where this program reads format " + std::to_string(kViewFormat));
  }
  const std::uint64_t length = fixed_at<Size>(file_, size - kTrailerSize);
  if (length > std::min<std::uint64_t>(kLargestDescription, size - kHeaderSize - kTrailerSize))
    throw_damaged("it does not end as a view does");
  const std::uint64_t data_end = size - kTrailerSize - length;
  std::string bytes(length, '\0');
  read_at(file_, data_end, bytes);
  // The seed ties it to its place, so that a file which lost or gained frames fails here.
  if (hash_bytes(bytes, data_end) != fixed_at<std::uint64_t>(file_, size - sizeof(std::uint64_t)))
    throw_damaged("its description fails its checksum");

  ByteReader in(bytes);
  const std::optional<Frame> head = decode_frame(in.string());
  if (!head) throw_damaged("it has no head");
  const auto data_begin = in.bounded<std::uint64_t>(data_end);
  manifest_ = {decode_head(head->topic.version, head->body.bytes), {&file_, kHeaderSize, data_begin}};
  data_ = {&file_, data_begin, data_end};
  description_.frames = in.bounded<std::uint32_t>(Topic::kMaxFrames);
  description_.results = in.varint();
  description_.saved_at = in.varint();
  description_.cap = in.varint();
  description_.digest = in.fixed<std::uint64_t>();
  description_.definition = in.string();
  description_.documents = in.string();
  for (std::uint64_t count = in.varint(); count > 0; --count) {
    const std::string prefix(in.string());
    description_.namespaces[prefix] = in.string();
  }
  if (!in.empty()) description_.selected = in.fixed<std::uint64_t>();
}

void ViewFile::verify(std::pmr::memory_resource* memory) const {
  Checklist parts(memory);
  parts.expect_manifest(manifest_.head.digest_frames);
  manifest_.frames.for_each(memory, [&](const Frame& frame) {
    const Topic& topic = frame.topic;
    const bool is_manifest = topic.family == Family::kinds || topic.family == Family::digests;
    if (!is_manifest || !parts.tick_manifest(topic)) throw_damaged("a frame is out of place");
  });
  if (!parts.is_complete()) throw_damaged("its manifest is incomplete");
  std::uint32_t count = 0;
  data_.for_each(memory, [&](const Frame& frame) {
    if (frame.topic != Topic{Family::data, manifest_.head.version, 0, count++})
      throw_damaged("a frame is out of place");
  });
  if (count != description_.frames) throw_damaged("a frame is missing");
}

void write_view(File& file, Description description, const StoredManifest& manifest,
                std::pmr::memory_resource* memory, const std::function<std::uint32_t()>& write_data) {
  std::string bytes(kMagic);
  put_fixed(bytes, kViewFormat);
  file.write(bytes);
  manifest.frames.for_each(memory, [&](const Frame& frame) { append_frame(file, frame.topic, frame.body); });
  const std::uint64_t data_begin = file.size();
  description.frames = write_data();

  Head head = manifest.head;
  head.earlier.clear();
  bytes.clear();
  put_string(bytes, encode_head(head));
  for (const std::uint64_t field : {data_begin, std::uint64_t{description.frames}, description.results,
                                    description.saved_at, description.cap}) {
    put_varint(bytes, field);
  }
  put_fixed(bytes, description.digest);
  put_string(bytes, description.definition);
  put_string(bytes, description.documents);
  put_varint(bytes, description.namespaces.size());
  for (const auto& [prefix, uri] : description.namespaces) {
    put_string(bytes, prefix);
    put_string(bytes, uri);
  }
  put_fixed(bytes, description.selected);
  const std::uint64_t checksum = hash_bytes(bytes, file.size());
  put_fixed(bytes, static_cast<Size>(bytes.size()));
  put_fixed(bytes, checksum);
  file.write(bytes);
}

}  // namespace fragcast::views
