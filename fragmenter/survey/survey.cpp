#include "fragmenter/survey/survey.h"

#include <algorithm>
#include <unordered_map>

#include "common/error.h"
#include "common/format/manifest.h"
#include "fragmenter/cut/xml_size.h"
#include "fragmenter/pulse.h"

namespace fragcast {
namespace {

static_assert(kMaxPaths <= Spool::kMostPaths);
constexpr std::uint32_t kTokensPerPulse = 1U << 15;

std::uint64_t mix(std::uint64_t state, std::uint64_t word) {
  state = (state ^ word) * 0x9e3779b97f4a7c15U;
  state = (state ^ (state >> 32U)) * 0xd6e8feb86659fd93U;
  return state ^ (state >> 29U);
}

/// Gives each distinct key a bit, the first 64 each their own.
class Bits {
 public:
  std::uint64_t of(std::uint64_t key) {
    if (known_.size() < kWidth) known_.emplace(key, known_.size());
    const auto found = known_.find(key);
    return std::uint64_t{1} << (found == known_.end() ? key % kWidth : found->second);
  }

 private:
  static constexpr std::size_t kWidth = 64;
  std::unordered_map<std::uint64_t, std::size_t> known_;
};

class Surveyor final : public XmlHandler {
 public:
  Surveyor(Survey& survey, const Synonyms& synonyms, const PackOptions& options)
      : survey_(survey), synonyms_(synonyms), options_(options), paths_(1) {}

  /// `digested_name` is what the name adds to the digests.
  void read(const DocumentFile& document, std::string_view digested_name) {
    const Spool::Mark mark = survey_.spool.mark();
    const std::size_t known_paths = paths_.size();
    const std::uint64_t known_nodes = survey_.nodes;
    try {
      start_document(document.name, digested_name);
      read_xml(document.path, options_.read, *this);
    } catch (const Error& error) {
      if (error.failure() != Failure::input || !options_.skip_bad) throw;
      warn(options_, "skipped " + document.name + ": " + error.what());
      for (const auto& [tsid, earlier] : undo_) paths_[tsid] = earlier;
      paths_.resize(known_paths);
      survey_.structure.truncate(known_paths);
      survey_.spool.rewind(mark);
      survey_.nodes = known_nodes;
      return;
    }
    end_document(document.name);
  }

  void finish() {
    survey_.paths.reserve(paths_.size());
    for (const Tracked& path : paths_) survey_.paths.push_back(path.totals);
  }

  void open(const Name& element) override {
    end_leaf();
    Name name = element;
    if (!synonyms_.empty()) name.synonyms = synonyms_.others(name.local());
    const Tsid tsid = intern(NodeType::element, name);
    if (open_.size() == 1) root_ = tsid;
    Node& parent = open_.back();
    if (std::exchange(parent.last_element, tsid) != tsid && paths_[tsid].last_parent == parent.serial) {
      paths_[parent.tsid].totals.alternates = true;
    }
    open_.push_back(start_node(tsid, next_child(), name));
    paths_[tsid].totals.digest = mix(paths_[tsid].totals.digest, open_.back().label_hash);
    survey_.spool.room();
    spool({tsid});
  }

  void close() override {
    end_leaf();
    const Node node = open_.back();
    open_.pop_back();
    end_node(node);
  }

  void leaf(NodeType type, const Name& name, std::string_view value) override {
    end_leaf();
    Tsid tsid = type == NodeType::text ? paths_[open_.back().tsid].text : kNoPath;
    if (tsid == kNoPath) tsid = intern(type, name);
    if (type == NodeType::text) paths_[open_.back().tsid].text = tsid;
    leaf_ = start_node(tsid, is_in_tag(type) ? next_in_tag() : next_child(), name);
    is_piece_ = false;
    piece_ = survey_.spool.room();
    piece_size_ = 0;
    more(value);
  }

  // Each piece is filled to the last whole character, however the reader divides the value.
  void more(std::string_view value) override {
    while (piece_size_ + value.size() > kMaxPiece) {
      value.remove_prefix(append(whole_characters(value, kMaxPiece - piece_size_)));
      end_piece();
      is_piece_ = true;
      piece_ = survey_.spool.room();
      piece_size_ = 0;
    }
    append(value);
  }

  void may_repeat(std::string_view parent, std::string_view child, bool mixed) override {
    if (!mixed) declared_.emplace_back(parent, child);
  }

 private:
  struct Tracked {
    PathStatistics totals;
    std::uint64_t name_hash = 0;    ///< Of all names on the path.
    std::uint64_t last_parent = 0;  ///< The serial of its latest node's parent.
    std::uint32_t last_document = 0;
    Tsid text = kNoPath;
    std::array<std::uint8_t, 32> recent{};  ///< A byte of the hashes of recent values.
  };
  struct Node {
    Tsid tsid = 0;
    Tsid last_element = kNoPath;
    Position last_in_tag = 0;
    Position last_child = kChildBase;
    std::uint64_t serial = 0;
    std::uint64_t label_hash = 0;
    std::uint64_t weight = 0;
  };

  void start_document(std::string_view name, std::string_view digested_name) {
    undo_.clear();
    touched_.clear();
    declared_.clear();
    piece_ = nullptr;
    pulse(options_, {PackProgress::Stage::reading, survey_.nodes});
    PathStatistics& totals = touch(TagStructure::kDocument).totals;
    open_.assign(1, {.serial = ++survey_.nodes,
                     .label_hash = mix(0, child_position(survey_.documents + 1)),
                     .weight = PathInfo::kNodeWeight + name.size()});
    ++totals.nodes;
    totals.value_bytes += name.size();
    totals.digest = mix(totals.digest, hash_bytes(digested_name, open_[0].label_hash));
    char* const room = survey_.spool.room();
    std::copy(name.begin(), name.end(), room);
    spool({TagStructure::kDocument, {room, name.size()}});
  }

  void end_document(std::string_view name) {
    close();
    std::uint64_t shape = 0;
    for (const Tsid tsid : touched_) shape += paths_[tsid].name_hash;
    const Provenance provenance{roots_.of(paths_[root_].name_hash), shapes_.of(shape)};
    for (const Tsid tsid : touched_) paths_[tsid].totals.provenance |= provenance;
    survey_.declared_repeats.insert(declared_.begin(), declared_.end());
    survey_.names_digest = hash_bytes(name, survey_.names_digest);
    ++survey_.documents;
  }

  Tsid intern(NodeType type, const Name& name) {
    const Tsid parent = open_.back().tsid;
    const Tsid tsid = survey_.structure.intern(parent, type, name);
    if (tsid < paths_.size()) return tsid;
    if (tsid >= kMaxPaths) {
      throw Error(Failure::input, "the distinct paths pass the limit of " + std::to_string(kMaxPaths) +
                                      "; move the data out of the names into attributes or text");
    }
    std::uint64_t hash = mix(paths_[parent].name_hash, static_cast<unsigned>(type));
    for (const std::string_view part : {name.qualified, name.uri, name.synonyms}) {
      hash = hash_bytes(part, hash);
    }
    paths_.push_back({.totals = {.digest = hash}, .name_hash = hash});
    return tsid;
  }

  /// Notes a path's first use in this document.
  Tracked& touch(Tsid tsid) {
    Tracked& path = paths_[tsid];
    if (path.last_document != survey_.documents + 1) {
      if (options_.skip_bad) undo_.emplace_back(tsid, path);
      touched_.push_back(tsid);
      path.last_document = survey_.documents + 1;
    }
    return path;
  }

  Position next_child() {
    if (open_.back().last_child == kLastPosition) refuse_count(kLastPosition - kChildBase, "children");
    return ++open_.back().last_child;
  }
  Position next_in_tag() {
    if (open_.back().last_in_tag + 1 == kChildBase) refuse_count(kChildBase - 1, "attributes");
    return ++open_.back().last_in_tag;
  }
  [[noreturn]] static void refuse_count(Position limit, const char* what) {
    throw Error(Failure::input,
                "an element passes the limit of " + std::to_string(limit) + ' ' + what + "; divide it");
  }

  Node start_node(Tsid tsid, Position position, const Name& name) {
    const Node& parent = open_.back();
    Tracked& path = touch(tsid);
    ++path.totals.nodes;
    path.totals.repeats |= std::exchange(path.last_parent, parent.serial) == parent.serial;
    return {.tsid = tsid,
            .serial = ++survey_.nodes,
            .label_hash = mix(parent.label_hash, position),
            .weight = PathInfo::kNodeWeight + name.qualified.size()};
  }

  void end_node(const Node& node) {
    std::uint64_t& largest = paths_[node.tsid].totals.largest;
    largest = std::max(largest, node.weight);
    if (!open_.empty()) open_.back().weight += node.weight;
  }

  std::size_t append(std::string_view text) {
    std::copy(text.begin(), text.end(), piece_ + piece_size_);
    piece_size_ += text.size();
    return text.size();
  }

  void end_piece() {
    const std::string_view value(piece_, piece_size_);
    const std::uint64_t hash = hash_bytes(value);
    Tracked& path = paths_[leaf_.tsid];
    PathStatistics& totals = path.totals;
    totals.digest = mix(totals.digest + leaf_.label_hash, hash);
    totals.value_bytes += value.size();
    const auto mark = static_cast<std::uint8_t>(hash >> 56U);
    if (std::exchange(path.recent[hash % path.recent.size()], mark) != mark)
      totals.fresh_bytes += value.size();
    totals.has_words = totals.has_words || std::any_of(value.begin(), value.end(), [](char c) {
                         return static_cast<unsigned char>(c) > ' ';
                       });
    leaf_.weight += value.size();
    spool({leaf_.tsid, value, is_piece_, static_cast<std::uint8_t>(hash >> (64 - Token::kMarkBits))});
  }

  void end_leaf() {
    if (piece_ == nullptr) return;
    end_piece();
    end_node(leaf_);
    piece_ = nullptr;
  }

  void spool(const Token& token) {
    survey_.spool.add(token);
    if (++tokens_ % kTokensPerPulse == 0) pulse(options_, {PackProgress::Stage::reading, survey_.nodes});
  }

  Survey& survey_;
  const Synonyms& synonyms_;
  const PackOptions& options_;
  std::vector<Tracked> paths_;
  Bits roots_;
  Bits shapes_;
  std::uint32_t tokens_ = 0;

  // Of the document being read.
  std::vector<Node> open_;
  Tsid root_ = 0;
  std::vector<Tsid> touched_;
  std::vector<std::pair<Tsid, Tracked>> undo_;
  std::vector<std::pair<std::string, std::string>> declared_;

  // The latest leaf, whose value may go on.
  Node leaf_;
  bool is_piece_ = false;
  char* piece_ = nullptr;
  std::size_t piece_size_ = 0;
};

}  // namespace

Survey survey_documents(const std::vector<DocumentFile>& documents, bool is_collection,
                        const Synonyms& synonyms, const PackOptions& options) {
  Survey survey;
  Surveyor surveyor(survey, synonyms, options);
  for (const DocumentFile& document : documents) {
    surveyor.read(document, is_collection ? std::string_view(document.name) : std::string_view{});
  }
  if (survey.documents == 0) throw Error(Failure::input, "no document could be read, so nothing is packed");
  surveyor.finish();
  return survey;
}

}  // namespace fragcast
