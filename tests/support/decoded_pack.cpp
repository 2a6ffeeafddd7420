#include "tests/support/decoded_pack.h"

#include <random>
#include <stdexcept>

#include "common/format/pack_records.h"
#include "fragmenter/packer.h"
#include "tests/support/scratch.h"

namespace fragcast {

DecodedPack DecodedPack::of_files(const std::vector<std::string>& inputs, const PackOptions& options) {
  Manifest manifest;
  File file = write_pack([&](PackWriter& writer) { manifest = pack_documents(inputs, options, writer); });
  file.rewind();
  DecodedPack decoded{file.read_all(), Pack(file), std::move(manifest)};
  decoded.pack.verify();
  for (std::size_t kind = 0; kind < decoded.manifest.kinds.size(); ++kind) {
    auto& records = decoded.kinds.emplace_back();
    for_each_record(decoded.pack, decoded.manifest.dictionary, static_cast<Kind>(kind),
                    [&](const Record& record, const PathTable& paths) {
                      records.push_back({Label(record.label), paths[record.path].tsid,
                                         std::string(record.value), record.is_piece, record.starts_fragment});
                    });
  }
  return decoded;
}

DecodedPack DecodedPack::of_text(std::string_view xml, const PackOptions& options) {
  const Scratch scratch;
  return of_files({scratch.write("document.xml", xml)}, options);
}

Tsid DecodedPack::tsid(std::string_view path) const {
  for (Tsid each = 0; each < manifest.structure.size(); ++each) {
    if (manifest.structure.to_string(each) == path) return each;
  }
  throw std::out_of_range("the pack has no path " + std::string(path));
}

std::string noise(int seed, std::size_t size) {
  std::minstd_rand random(static_cast<unsigned>(seed) * 7919 + 1);
  std::string text(size, ' ');
  for (char& letter : text) letter = static_cast<char>('a' + random() % 26);
  return text;
}

}  // namespace fragcast
