#include "fragmenter/directory/lookups.h"

#include <array>

namespace fragcast {
namespace {

constexpr std::string_view kSection = "lookups";
constexpr std::array<std::string_view, 3> kReasons = {"measured", "workload", "option"};

}  // namespace

std::string_view describe(LookupReason reason) { return kReasons.at(static_cast<std::size_t>(reason)); }

void store_lookups(const std::vector<Lookup>& lookups, PackWriter& writer) {
  if (lookups.empty()) return;
  writer.begin_section(kSection);
  for (const Lookup& lookup : lookups) {
    std::string row;
    for (const std::uint64_t field : std::initializer_list<std::uint64_t>{
             lookup.path, lookup.aids.summary, lookup.aids.index, static_cast<std::uint64_t>(lookup.reason),
             lookup.bytes, lookup.frames}) {
      put_varint(row, field);
    }
    std::string counted;
    put_string(counted, row);
    writer.append(counted);
  }
}

std::vector<Lookup> lookups_of(const Pack& pack) {
  std::vector<Lookup> lookups;
  const auto section = pack.section(kSection);
  for (ByteReader rows(section ? section->read_all() : std::string_view{}); !rows.empty();) {
    ByteReader in(rows.string());
    const Lookup lookup{in.bounded<Tsid>(pack.head().paths - 1),
                        {in.varint() != 0, in.varint() != 0},
                        in.bounded<LookupReason>(kReasons.size() - 1),
                        in.varint(),
                        in.bounded<std::uint32_t>()};
    if (!lookups.empty() && lookups.back().path >= lookup.path)
      throw_malformed("its lookups are out of order");
    lookups.push_back(lookup);
  }
  return lookups;
}

}  // namespace fragcast
