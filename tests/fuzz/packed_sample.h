#pragma once

// A broadcast with a directory, which only the packer can make. An input that is made for it changes its
// meaning when plans do, so keep a finding as a named test instead.

#include <string>

#include "fragmenter/packer.h"
#include "tests/fuzz/targets.h"
#include "tests/support/scratch.h"

namespace fragcast::fuzz {

/// <r><a id="s0" day="0"><b>0</b></a>...</r>, in small frames, with every summary and index.
struct PackedSample {
  static const PackedSample& get() {
    static const PackedSample kSample;
    return kSample;
  }

  static PackOptions options() {
    PackOptions options{.frame_size = 48};
    options.custom_lookups = [](const TagStructure&, Tsid) { return LookupAids{true, true}; };
    options.custom_plan = [](const TagStructure& structure, std::span<Placement> plan) {
      for (Tsid tsid = 1; tsid < structure.size(); ++tsid)
        plan[tsid] = {static_cast<Kind>(1 + tsid / 2), true};
    };
    return options;
  }

  static std::string document(int records) {
    std::string xml = "<r>";
    for (int each = 0; each < records; ++each) {
      xml += "<a id='s" + std::to_string(each) + "' day='" + std::to_string(each / 10) + "'><b>" +
             std::to_string(each * 37 % 101) + "</b></a>";
    }
    return xml + "</r>";
  }

  static Pack pack_of(const std::string& path, const PackOptions& options) {
    File file = memory_file();
    PackWriter writer(file);
    pack_documents({path}, options, writer);
    writer.finish();
    return Pack(file);
  }

  Pack pack = pack_of(Scratch().write("r.xml", document(120)), options());
};

/// A frame of a pack, decoded, so that mutations reach the parsers.
struct OpenFrame {
  static OpenFrame of(std::string_view message, std::string_view dictionary = {}) {
    const Frame frame = decode_frame(message).value();
    return {frame.topic, std::string(frame.range),
            std::string(Decompressor().decompress(frame.body, dictionary))};
  }

  [[nodiscard]] std::string seal() const {
    return encode_frame_with_range(topic, {Codec::none, static_cast<std::uint32_t>(body.size()), body},
                                   range);
  }

  Topic topic;
  std::string range;
  std::string body;
};

}  // namespace fragcast::fuzz
