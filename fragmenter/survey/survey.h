#pragma once

// The first pass, and the first phase of the SQ method: all that planning and cutting need of the input.

#include <array>
#include <cstdint>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "common/format/tag_structure.h"
#include "fragmenter/collection/documents.h"
#include "fragmenter/collection/synonyms.h"
#include "fragmenter/pack_options.h"
#include "fragmenter/survey/spool.h"

namespace fragcast {

inline constexpr std::size_t kMaxPaths = 1'000'000;

/// The documents that have a path, as far as two words can tell. Many documents share a bit, so this may
/// see a common document where there is none, but never misses one.
struct Provenance {
  std::uint64_t roots = 0;   ///< A bit for each root element.
  std::uint64_t shapes = 0;  ///< A bit for each set of paths that a document has.

  [[nodiscard]] bool excludes(const Provenance& other) const {
    return (roots & other.roots) == 0 || (shapes & other.shapes) == 0;
  }
  Provenance& operator|=(const Provenance& other) {
    roots |= other.roots;
    shapes |= other.shapes;
    return *this;
  }
};

/// Totals over the nodes of one path, without their descendants unless it says so.
struct PathStatistics {
  std::uint64_t nodes = 0;
  std::uint64_t value_bytes = 0;
  std::uint64_t fresh_bytes = 0;  ///< Of the values that do not repeat a recent one, and so compress less.
  std::uint64_t largest = 0;      ///< As PathInfo has it.
  std::uint64_t digest = 0;
  Provenance provenance;
  bool repeats = false;     ///< Some parent has several.
  bool alternates = false;  ///< Some node returns to a child element's name after another.
  bool has_words = false;   ///< Some value is more than white space.

  /// About what they take in bodies, where white space is part of a node's one byte.
  [[nodiscard]] std::uint64_t body_bytes() const { return nodes + (has_words ? value_bytes : 0); }
};

struct Survey {
  TagStructure structure;
  std::vector<PathStatistics> paths;  ///< By tsid.
  Spool spool;
  std::uint32_t documents = 0;
  std::uint64_t nodes = 0;
  std::uint64_t names_digest = 0;
  /// The parents and children that a DTD lets repeat, outside mixed content.
  std::set<std::pair<std::string, std::string>> declared_repeats;
};

/// Reads each document once. A document that `options.skip_bad` leaves out leaves no trace.
Survey survey_documents(const std::vector<DocumentFile>& documents, bool is_collection,
                        const Synonyms& synonyms, const PackOptions& options);

}  // namespace fragcast
