#include "fragmenter/index/subtree_reader.h"

#include <algorithm>
#include <optional>
#include <utility>

namespace fragcast::indexes {

ExtentKinds::ExtentKinds(const Manifest& manifest)
    : manifest_(manifest), texts_(manifest.paths.size()), contents_(manifest.paths.size()) {
  for (auto tsid = static_cast<Tsid>(manifest.paths.size()); tsid-- > 1;) {
    const Path& path = manifest.structure[tsid];
    texts_[path.parent] |= texts_[tsid];
    if (path.type == NodeType::text) texts_[path.parent].set(manifest.paths[tsid].kind);
    contents_[path.parent] |= contents_[tsid];
    contents_[path.parent].set(manifest.paths[tsid].kind);
  }
}

KindSet ExtentKinds::of(Tsid tsid, Extent extent) const {
  if (extent == Extent::value || !has_children(manifest_.structure[tsid].type)) {
    return KindSet().set(manifest_.paths[tsid].kind);
  }
  return extent == Extent::content ? contents_[tsid] : texts_[tsid];
}

SubtreeReader::SubtreeReader(FrameCache& cache, const ExtentKinds& kinds, Extent extent)
    : cache_(cache),
      kinds_(kinds),
      extent_(extent),
      cursors_(cache.memory()),
      chosen_(cache.memory()),
      order_(cache.memory()),
      scratch_(cache.memory()) {}

void SubtreeReader::seek(LabelView root, Tsid tsid) {
  if (std::exchange(chosen_for_, tsid) != tsid && kinds_.of(tsid, extent_) != chosen_kinds_) {
    chosen_kinds_ = kinds_.of(tsid, extent_);
    chosen_.clear();
    for (std::size_t number = 0; number < cache_.manifest().kinds.size(); ++number) {
      const auto kind = static_cast<Kind>(number);
      if (chosen_kinds_[kind]) chosen_.push_back(&cursors_.try_emplace(kind, cache_, kind).first->second);
    }
  }
  order_.clear();
  for (FrameCursor* cursor : chosen_) {
    if (cursor->seek(root)) order_.add(*cursor);
  }
  order_.sort();
}

bool SubtreeReader::passes(LabelView root, Tsid tsid, const xpath::ValueTest& test) {
  const std::optional<std::string_view> text = test.text();
  if (!text) return xpath::compare(test.comparison(), number(root, tsid), test.number());
  // A value that is longer than the constant differs from it, whatever its further bytes.
  const std::size_t most = text->size() + 1;
  scratch_.clear();
  read(root, tsid,
       [&](const Record& record, Tsid) { scratch_ += record.value.substr(0, most - scratch_.size()); });
  return test(scratch_);
}

double SubtreeReader::number(LabelView root, Tsid tsid) {
  // Nearly all values are short, and faster without a scanner.
  constexpr std::size_t kMostHeld = 64;
  std::optional<xpath::NumberScanner> scanner;
  scratch_.clear();
  read(root, tsid, [&](const Record& record, Tsid) {
    if (!scanner && scratch_.size() + record.value.size() > kMostHeld) scanner.emplace().add(scratch_);
    if (scanner) return scanner->add(record.value);
    scratch_ += record.value;
  });
  return scanner ? scanner->value() : xpath::to_number(scratch_);
}

}  // namespace fragcast::indexes
