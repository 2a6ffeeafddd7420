#include "fragmenter/index/index.h"

#include <bitset>
#include <utility>

#include "common/error.h"

namespace fragcast::indexes {
namespace {

PackSection section_of(const Pack& pack, std::string_view name) {
  if (std::optional<PackSection> section = pack.section(name)) return *std::move(section);
  throw Error(Failure::usage,
              pack.name() + ": the pack has no index; make it with `fragcast pack --index`, or leave the " +
                  "method to --method auto");
}

}  // namespace

ListId ListMap::find(Tsid tsid, std::size_t length) const {
  for (const Link& link : links_of(tsid)) {
    if (link.length == length) return link.list;
  }
  return kNoList;
}

std::uint64_t ListMap::size_for(std::size_t least_length, std::size_t most_length) const {
  std::vector<std::bitset<kMostLength + 1>> counted(lists.size());
  std::uint64_t size = 0;
  for (const Link& link : links) {
    if (link.length < least_length || link.length > most_length || counted[link.list][link.length]) continue;
    counted[link.list].set(link.length);
    size += lists[link.list].size;
  }
  return size;
}

std::string ListMap::encode(Version version) const {
  std::string out;
  put_varint(out, kIndexFormat);
  put_fixed(out, version);
  put_varint(out, lists.size());
  for (const List& list : lists) {
    put_varint(out, list.labels);
    put_varint(out, list.size);
  }
  for (Tsid tsid = 0; tsid + 1 < first_links.size(); ++tsid) {
    put_varint(out, links_of(tsid).size());
    for (const Link& link : links_of(tsid)) {
      put_varint(out, link.length);
      put_varint(out, link.list);
    }
  }
  return out;
}

Index::Index(const Pack& pack) : pack_(pack) {
  ByteReader in(section_of(pack, kListMapSection).read_all());
  if (const std::uint64_t format = in.varint(); format != kIndexFormat) {
    throw Error(Failure::input, pack.name() + ": the index has format " + std::to_string(format) +
                                    ", and this program reads format " + std::to_string(kIndexFormat) +
                                    "; pack the document again, or use --method engine");
  }
  if (in.fixed<Version>() != pack.head().version) throw_malformed("the index is of another version");
  lists_ = section_of(pack, kListsSection);
  manifest_ = pack.read_manifest();
  read_list_map(in.rest());
}

void Index::read_list_map(std::string_view bytes) {
  ByteReader in(bytes);
  list_map_.lists.resize(in.bounded<std::size_t>(bytes.size()));
  std::uint64_t offset = 0;
  for (ListMap::List& list : list_map_.lists) {
    list = {in.varint(), in.bounded<std::uint64_t>(lists_.size() - offset), offset};
    offset += list.size;
  }
  for (Tsid tsid = 0; tsid < structure().size(); ++tsid) {
    for (std::uint64_t links = in.varint(); links > 0; --links) {
      list_map_.links.push_back({in.bounded<std::uint32_t>(ListMap::kMostLength), in.bounded<ListId>()});
      if (list_map_.links.back().list >= list_map_.lists.size()) throw_malformed("a list is missing");
    }
    list_map_.first_links.push_back(list_map_.links.size());
    if (table_of(tsid) == kNoList || list_map_.find(tsid, 1) == kNoList) {
      throw_malformed("a path is missing from the index");
    }
  }
}

std::vector<std::string_view> Index::read(std::span<const ListId> lists) const {
  std::vector<std::string_view> bytes;
  for (const ListId id : lists) {
    bytes.push_back(lists_.read(list_map_.lists[id].offset, list_map_.lists[id].size));
  }
  return bytes;
}

std::uint64_t Index::labels_in(std::span<const ListId> lists) const {
  std::uint64_t labels = 0;
  for (const ListId id : lists) labels += list_map_.lists[id].labels;
  return labels;
}

}  // namespace fragcast::indexes
