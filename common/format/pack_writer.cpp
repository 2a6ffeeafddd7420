#include <algorithm>

#include "common/format/pack.h"
#include "common/format/pack_layout.h"

namespace fragcast {
namespace {

constexpr std::size_t kWriteSize = std::size_t{256} << 10;

}  // namespace

PackWriter::PackWriter(File& file) : file_(file) {
  std::string header(pack_layout::kMagic);
  put_fixed(header, kPackFormat);
  put(header);
}

void PackWriter::put(std::string_view bytes) {
  buffer_ += bytes;
  offset_ += bytes.size();
  if (buffer_.size() >= kWriteSize) {
    file_.write(buffer_);
    buffer_.clear();
  }
}

void PackWriter::add_frame(std::string_view frame) {
  frames_.push_back({Topic::of(frame).value(), static_cast<std::uint32_t>(frame.size()), offset_});
  put(frame);
}

void PackWriter::begin_section(std::string_view name) {
  end_block();
  sections_.push_back({std::string(name), offset_});
}

void PackWriter::append(std::string_view bytes) {
  while (!bytes.empty()) {
    const std::string_view part = bytes.substr(0, PackSection::kBlock - block_.size());
    block_ += part;
    bytes.remove_prefix(part.size());
    if (block_.size() == PackSection::kBlock) end_block();
  }
}

void PackWriter::end_block() {
  if (block_.empty()) return;
  put_fixed(sections_.back().checksums, hash_bytes(block_));
  sections_.back().size += block_.size();
  put(block_);
  block_.clear();
}

void PackWriter::finish() {
  std::sort(frames_.begin(), frames_.end(), [](const Place& a, const Place& b) { return a.topic < b.topic; });
  begin_section(pack_layout::kFrameTable);
  for (const Place& place : frames_) {
    std::string row;
    put_fixed(row, place.topic.family);
    put_fixed(row, place.topic.kind);
    put_fixed(row, place.topic.index);
    put_fixed(row, place.size);
    put_fixed(row, place.offset);
    append(row);
  }
  end_block();

  std::string contents;
  for (const Section& section : sections_) {
    put_string(contents, section.name);
    put_varint(contents, section.offset);
    put_varint(contents, section.size);
    put_string(contents, section.checksums);
  }
  std::string footer;
  put_fixed(footer, offset_);
  put_fixed(footer, hash_bytes(contents));
  footer += pack_layout::kMagic;
  file_.write(buffer_ + contents + footer);
}

}  // namespace fragcast
