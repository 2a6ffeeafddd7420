#include "fragmenter/index/builder.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>

#include "common/error.h"
#include "fragmenter/index/label_list.h"
#include "fragmenter/index/subtree_reader.h"
#include "fragmenter/packer.h"

namespace fragcast::indexes {
namespace {

/// The lists are collected up to this size, and then set aside as a run.
constexpr std::size_t kRunSize = std::size_t{2} << 20;
/// How much of the plain pack is read before its pages are given back.
constexpr std::size_t kMappedAtOnce = std::size_t{1} << 20;

/// Keeps a pass over a mapped pack from making all of it resident.
class PageReleaser {
 public:
  explicit PageReleaser(const Pack& pack) {
    for (std::size_t number = 0; number < pack.frame_count(); ++number) {
      const std::string_view message = pack.message(number);
      begin_ = number == 0 ? message.data() : std::min(begin_, message.data());
      end_ = std::max(end_, message.data() + message.size());
    }
    begin_ -= reinterpret_cast<std::uintptr_t>(begin_) % static_cast<std::uintptr_t>(getpagesize());
  }

  /// `total` rises with the bytes read.
  void has_read(std::uint64_t total) {
    if (total < released_at_ + kMappedAtOnce) return;
    released_at_ = total;
    // The pages are a file's and unchanged, so they come back if they are read again.
    madvise(const_cast<char*>(begin_), static_cast<std::size_t>(end_ - begin_), MADV_DONTNEED);
  }

 private:
  const char* begin_ = nullptr;
  const char* end_ = nullptr;
  std::uint64_t released_at_ = 0;
};

/// Takes the lists' entries in document order, and gives them list by list. A run holds a stretch of each
/// list that has grown since the run before, in the order of the lists.
class ListSorter {
 public:
  explicit ListSorter(ListMap& list_map) : list_map_(list_map), writers_(list_map.lists.size()) {}

  void add(LabelView label, Tsid tsid) {
    ListId last = kNoList;
    const ListId table = list_map_.links_of(tsid).front().list;
    add_to(table, label, tsid);
    for (const ListMap::Link& link : list_map_.links_of(tsid)) {
      if (link.list != table && link.list != last) add_to(link.list, label, tsid);
      last = link.list;
    }
    if (collected_ >= kRunSize) end_run();
  }

  void write(PackWriter& writer) {
    end_run();
    std::string bytes;
    for (ListId list = 0; list < writers_.size(); ++list) {
      for (Run& run : runs_) {
        if (run.next.list != list) continue;
        bytes.resize(run.next.size + sizeof(Header));
        read_at(run.offset, bytes);
        writer.append(std::string_view(bytes).substr(0, run.next.size));
        run.offset += bytes.size();
        run.next = ByteReader(std::string_view(bytes).substr(run.next.size)).fixed<Header>();
      }
    }
  }

 private:
  struct Header {
    ListId list;
    std::uint32_t size;
  };
  struct Run {
    std::uint64_t offset;  ///< Of the stretch that `next` tells of.
    Header next;
  };

  void add_to(ListId list, LabelView label, Tsid tsid) {
    const std::size_t size = writers_[list].add(label, tsid);
    list_map_.lists[list].size += size;
    ++list_map_.lists[list].labels;
    collected_ += size;
  }

  void end_run() {
    std::string run;
    run.reserve(collected_);
    for (ListId list = 0; list < writers_.size(); ++list) {
      const std::string_view bytes = writers_[list].bytes();
      if (bytes.empty()) continue;
      put_fixed(run, Header{list, static_cast<std::uint32_t>(bytes.size())});
      run += bytes;
      writers_[list].drop_bytes();
    }
    put_fixed(run, Header{kNoList, 0});
    runs_.push_back({file_.size() + sizeof(Header), ByteReader(run).fixed<Header>()});
    file_.write(run);
    collected_ = 0;
  }

  void read_at(std::uint64_t offset, std::string& bytes) {
    if (lseek(file_.descriptor(), static_cast<off_t>(offset), SEEK_SET) < 0 ||
        file_.read(bytes) != bytes.size()) {
      throw_errno(Failure::system, "cannot read " + file_.name());
    }
  }

  ListMap& list_map_;
  std::vector<ListWriter> writers_;
  std::size_t collected_ = 0;
  File file_ = File::temporary();
  std::vector<Run> runs_;
};

void copy_pack(const Pack& pack, PackWriter& writer) {
  PageReleaser pages(pack);
  std::uint64_t copied = 0;
  for (std::size_t number = 0; number < pack.frame_count(); ++number) {
    writer.add_frame(pack.message(number));
    pages.has_read(copied += pack.message(number).size());
  }
  for (const std::string& name : pack.section_names()) {
    writer.begin_section(name);
    writer.append(pack.section(name).value().read_all());
  }
}

void sort_nodes(const Pack& pack, const Manifest& manifest, ListSorter& sorter) {
  PageReleaser pages(pack);
  FrameCache cache(pack, manifest, SIZE_MAX, std::pmr::get_default_resource());
  const ExtentKinds kinds(manifest);
  SubtreeReader reader(cache, kinds, Extent::content);
  for (std::uint32_t number = 1; number <= manifest.head.documents; ++number) {
    const Position position = child_position(number);
    const LabelView document(&position, 1);
    sorter.add(document, TagStructure::kDocument);
    reader.read(document, TagStructure::kDocument, [&](const Record& record, Tsid tsid) {
      if (!record.is_piece) sorter.add(record.label, tsid);
      pages.has_read(cache.bytes_read());
    });
  }
}

}  // namespace

void pack_with_index(const std::vector<std::string>& inputs, const PackOptions& options,
                     const IndexOptions& index_options, PackWriter& writer) {
  File file = File::temporary();
  PackWriter plain_writer(file);
  const Manifest manifest = pack_documents(inputs, options, plain_writer);
  plain_writer.finish();
  const Pack plain(file);

  ListMap list_map = choose_lists(manifest.structure, workload_of(plain), index_options);
  ListSorter sorter(list_map);
  sort_nodes(plain, manifest, sorter);

  copy_pack(plain, writer);
  writer.begin_section(kListsSection);
  sorter.write(writer);
  writer.begin_section(kListMapSection);
  writer.append(list_map.encode(manifest.head.version));
}

}  // namespace fragcast::indexes
