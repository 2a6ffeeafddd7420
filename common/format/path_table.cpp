#include "common/format/path_table.h"

#include <algorithm>

#include "common/format/label.h"

namespace fragcast {
namespace {

using namespace path_format;

constexpr std::size_t kFirstSlots = 16;
constexpr std::size_t kSmallestEntry = 4;
// The entry itself, and what the readers above keep beside it.
constexpr std::size_t kReaderBytesPerEntry = 24;

}  // namespace

PathTableWriter::PathTableWriter(std::pmr::memory_resource* memory)
    : slots_(kFirstSlots, memory), types_(memory), shared_(memory), entries_(memory) {}

std::size_t PathTableWriter::weight() const {
  return shared_.size() + entries_.size() + count() * kReaderBytesPerEntry;
}

std::uint32_t PathTableWriter::add_new(const PathSource& source, std::uint32_t number) {
  std::pmr::vector<std::uint32_t> missing(slots_.get_allocator());
  std::uint32_t above = number;
  for (; above != kNoPath && slots_[find(above)].number != above; above = source.path(above).parent) {
    missing.push_back(above);
  }
  std::uint32_t local = above == kNoPath ? kNoPath : slots_[find(above)].local;
  for (; !missing.empty(); missing.pop_back()) {
    append(source.path(missing.back()), local);
    local = static_cast<std::uint32_t>(count() - 1);
    remember(missing.back(), local);
  }
  return local;
}

void PathTableWriter::append(const Path& path, std::uint32_t parent) {
  put_varint(entries_, parent == kNoPath ? 0 : count() - parent);
  const std::int64_t step = std::int64_t{path.tsid} - last_tsid_;
  put_varint(entries_, static_cast<std::uint64_t>(step < 0 ? -2 * step - 1 : 2 * step));
  const Name& name = path.name;
  entries_.push_back(static_cast<char>(static_cast<unsigned>(path.type) | (name.uri.empty() ? 0 : kHasUri) |
                                       (name.synonyms.empty() ? 0 : kHasSynonyms)));
  put_string(entries_, name.qualified);
  if (!name.uri.empty()) put_varint(entries_, share(name.uri));
  if (!name.synonyms.empty()) put_varint(entries_, share(name.synonyms));
  types_.push_back(path.type);
  last_tsid_ = path.tsid;
}

void PathTableWriter::remember(std::uint32_t number, std::uint32_t local) {
  if (count() * 2 > slots_.size()) {
    std::pmr::vector<Slot> old(slots_.size() * 2, slots_.get_allocator());
    old.swap(slots_);
    for (const Slot& slot : old) {
      if (slot.number != kNoPath) slots_[find(slot.number)] = slot;
    }
  }
  slots_[find(number)] = {number, local};
}

std::size_t PathTableWriter::share(std::string_view text) {
  for (ByteReader in(shared_); !in.empty();) {
    const std::size_t offset = shared_.size() - in.rest().size();
    if (in.string() == text) return offset;
  }
  const std::size_t offset = shared_.size();
  put_string(shared_, text);
  return offset;
}

void PathTableWriter::write(std::pmr::string& out) const {
  put_string(out, shared_);
  put_varint(out, count());
  put_string(out, entries_);
}

void PathTableWriter::clear() {
  std::fill(slots_.begin(), slots_.end(), Slot{});
  types_.clear();
  shared_.clear();
  entries_.clear();
  last_tsid_ = 0;
}

PathTable::PathTable(ByteReader& in, std::pmr::memory_resource* memory)
    : shared_(in.string()), entries_(memory) {
  const auto count = in.bounded<std::size_t>(kNoParent - 1);
  bytes_ = in.string();
  if (count > bytes_.size() / kSmallestEntry) throw_malformed("a path table is shorter than its count");
  entries_.reserve(count);
  ByteReader entries(bytes_);
  Tsid tsid = 0;
  while (entries_.size() < count) {
    const auto distance = entries.bounded<std::size_t>(entries_.size());
    const std::uint64_t step = entries.varint();
    tsid += static_cast<Tsid>((step & 1U) != 0 ? ~(step >> 1U) : step >> 1U);
    Entry entry{static_cast<std::uint32_t>(bytes_.size() - entries.rest().size()), tsid, kNoParent, 1,
                static_cast<NodeType>(ByteReader(entries).byte() & kTypeBits)};
    read_name(entries);
    if ((distance == 0) != (entry.type == NodeType::document)) throw_malformed("a path has no document");
    if (distance != 0) {
      entry.parent = static_cast<std::uint16_t>(entries_.size() - distance);
      const Entry& parent = entries_[entry.parent];
      entry.depth = static_cast<std::uint16_t>(parent.depth + 1);
      if (!has_children(parent.type) || parent.tsid >= tsid || entry.depth >= kMaxLabelDepth) {
        throw_malformed("a path does not fit under its parent");
      }
    }
    entries_.push_back(entry);
  }
}

Name PathTable::read_name(ByteReader& in) const {
  const auto shared = [&] {
    return ByteReader(shared_.substr(in.bounded<std::size_t>(shared_.size()))).string();
  };
  const unsigned flags = in.byte();
  Name name{in.string()};
  if ((flags & kHasUri) != 0) name.uri = shared();
  if ((flags & kHasSynonyms) != 0) name.synonyms = shared();
  return name;
}

Name PathTable::name(std::size_t local) const {
  ByteReader in(bytes_.substr(entries_[local].name_at));
  return read_name(in);
}

Path PathTable::path(std::uint32_t number) const {
  const Entry& entry = entries_[number];
  return {entry.parent == kNoParent ? kNoPath : entry.parent, entry.tsid, entry.type, name(number)};
}

}  // namespace fragcast
