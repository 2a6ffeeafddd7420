#include <fmt/format.h>

#include <utility>

#include "common/error.h"
#include "common/format/pack_records.h"
#include "common/text.h"
#include "fragmenter/collection/integration.h"
#include "fragmenter/plan/workload.h"
#include "tools/workbench/command.h"
#include "tools/workbench/readable_form.h"
#include "tools/workbench/summary.h"
#include "tools/workbench/tree_walk.h"

namespace fragcast::cli {
namespace {

struct Contents {
  Pack pack;
  Manifest manifest;
  std::vector<Match> matches;
  Workload workload;
  std::vector<Lookup> lookups;
  std::vector<std::string> documents;
  std::uint64_t directory_bytes = 0;

  [[nodiscard]] bool is_shown(Tsid tsid) const {
    const NodeType type = manifest.structure[tsid].type;
    return (type == NodeType::element || is_attribute(type)) && manifest.paths[tsid].nodes > 0;
  }
};

Contents read_contents(const std::string& path) {
  const Pack pack = Pack::open(path);
  pack.verify();
  Contents contents{pack, pack.read_manifest(), matches_of(pack), workload_of(pack), lookups_of(pack)};
  for (std::size_t number = 0; number < pack.frame_count(); ++number) {
    const Family family = pack.topic(number).family;
    if (family == Family::nodes || family == Family::buckets || family == Family::bucket_nodes) {
      contents.directory_bytes += pack.message(number).size();
    }
  }
  for_each_record(pack, contents.manifest.dictionary, 0,
                  [&](const Record& record, const PathTable& /*paths*/) {
                    contents.documents.emplace_back(record.value);
                  });
  return contents;
}

/// Matched paths are one line, under the parent of the first of them.
void print_tree(const Contents& contents, Output& out) {
  const TagStructure& structure = contents.manifest.structure;
  Children children(structure.size());
  std::vector<std::vector<Tsid>> matched(structure.size());
  for (Tsid tsid = 1; tsid < structure.size(); ++tsid) {
    const Tsid first = contents.matches[tsid].with;
    if (!contents.is_shown(tsid)) continue;
    (first == tsid ? children[contents.matches[structure[tsid].parent].with] : matched[first])
        .push_back(tsid);
  }
  out.put(contents.manifest.head.is_collection ? "\nIntegrated tag structure\n" : "\nTag structure\n");
  walk_tree(children, [&](Tsid tsid, std::size_t depth) {
    if (tsid == TagStructure::kDocument) return;
    const Path& path = structure[tsid];
    const PathInfo& info = contents.manifest.paths[tsid];
    out.put(fmt::format("{}{}  [kind {}{}]", indent(depth), step_name(path.type, path.name), info.kind,
                        info.is_cut ? ", cut" : ""));
    if (!path.name.synonyms.empty()) out.put(fmt::format("  synonyms: {}", path.name.synonyms));
    out.put('\n');
    for (const Tsid other : matched[tsid]) {
      out.put(fmt::format("{}  = {}  ({})\n", indent(depth), structure.to_string(other),
                          describe(contents.matches[other].rule)));
    }
  });
}

void print_text(const Contents& contents, Output& out) {
  print_summary(contents.manifest, contents.directory_bytes, out);
  out.put(fmt::format("pack        {}, with sections:", format_size(contents.pack.size())));
  for (const std::string& name : contents.pack.section_names()) out.put(' ' + name);
  out.put("\n\nKinds\n  kind   frames   fragments     on air    decoded\n");
  for (std::size_t kind = 0; kind < contents.manifest.kinds.size(); ++kind) {
    const KindInfo& info = contents.manifest.kinds[kind];
    out.put(fmt::format("  {:>4} {:>8} {:>11} {:>10} {:>10}{}\n", kind, info.frames, info.fragments,
                        format_size(info.wire_bytes), format_size(info.body_bytes),
                        kind == 0              ? "  document names"
                        : info.uses_dictionary ? "  with the dictionary"
                                               : ""));
  }
  print_lookups(contents.manifest, contents.lookups, out);
  if (!contents.workload.empty()) out.put("\nWorkload\n");
  for (const WorkloadEntry& entry : contents.workload)
    out.put(fmt::format("  {:g}\t{}\n", entry.weight, entry.query));
  out.put("\nDocuments\n");
  for (const std::string& name : contents.documents) out.put("  " + name + '\n');
  print_tree(contents, out);
}

void put_quoted(Output& out, std::string_view text) {
  out.put('"');
  out.put_json(text);
  out.put('"');
}

template <typename Items, typename Put>
void put_array(Output& out, std::string_view key, const Items& items, const Put& put) {
  out.put(fmt::format(",\n  \"{}\": [", key));
  const char* separator = "\n    ";
  for (const auto& item : items) {
    out.put(std::exchange(separator, ",\n    "));
    put(item);
  }
  out.put(items.empty() ? "]" : "\n  ]");
}

void print_json(const Contents& contents, Output& out) {
  const Manifest& manifest = contents.manifest;
  const Totals totals = totals_of(manifest);
  out.put(fmt::format("{{\n  \"version\": \"{}\",\n  \"is_collection\": {}", to_string(manifest.head.version),
                      manifest.head.is_collection));
  for (const auto& [key, value] : std::initializer_list<std::pair<const char*, std::uint64_t>>{
           {"fragments", totals.fragments},
           {"frames", contents.pack.frame_count()},
           {"data_frames", totals.frames},
           {"paths", totals.element_paths},
           {"all_paths", manifest.head.paths},
           {"max_fragment", manifest.head.max_fragment},
           {"pack_bytes", contents.pack.size()},
           {"data_bytes", totals.wire_bytes},
           {"directory_bytes", contents.directory_bytes},
           {"dictionary_bytes", manifest.head.dictionary_size}}) {
    out.put(fmt::format(",\n  \"{}\": {}", key, value));
  }
  out.put(fmt::format(",\n  \"is_signed\": {}", manifest.head.signature.has_value()));
  const auto put_text = [&](std::string_view text) { put_quoted(out, text); };
  put_array(out, "sections", contents.pack.section_names(), put_text);
  put_array(out, "kinds", manifest.kinds, [&](const KindInfo& kind) {
    out.put(fmt::format(
        R"({{"frames": {}, "fragments": {}, "bytes": {}, "decoded_bytes": {}, "uses_dictionary": {}}})",
        kind.frames, kind.fragments, kind.wire_bytes, kind.body_bytes, kind.uses_dictionary));
  });
  put_array(out, "lookups", contents.lookups, [&](const Lookup& lookup) {
    out.put(R"({"path": )");
    put_text(manifest.structure.to_string(lookup.path));
    out.put(fmt::format(R"(, "summary": {}, "index": {}, "why": "{}", "bytes": {}, "frames_per_value": {}}})",
                        lookup.aids.summary, lookup.aids.index, describe(lookup.reason), lookup.bytes,
                        lookup.frames));
  });
  put_array(out, "workload", contents.workload, [&](const WorkloadEntry& entry) {
    out.put(fmt::format(R"({{"weight": {}, "query": )", entry.weight));
    put_text(entry.query);
    out.put('}');
  });
  put_array(out, "documents", contents.documents, put_text);
  std::vector<Tsid> merged;
  for (Tsid tsid = 1; tsid < manifest.structure.size(); ++tsid) {
    if (contents.matches[tsid].rule != Rule::none && contents.is_shown(tsid)) merged.push_back(tsid);
  }
  put_array(out, "merges", merged, [&](Tsid tsid) {
    out.put(R"({"path": )");
    put_text(manifest.structure.to_string(tsid));
    out.put(R"(, "with": )");
    put_text(manifest.structure.to_string(contents.matches[tsid].with));
    out.put(fmt::format(R"(, "rule": "{}"}})", describe(contents.matches[tsid].rule)));
  });
  out.put("\n}\n");
}

void run(Arguments arguments) {
  bool as_json = false;
  bool as_fragments = false;
  Options options("fragcast inspect PACK [--json | --fragments]",
                  "Checks a pack and describes it: its kinds, lookups, documents and tag structure.",
                  "fragcast inspect guide.fcast\n"
                  "fragcast inspect guide.fcast --json\n"
                  "fragcast inspect guide.fcast --fragments | less");
  options.flag("json", as_json, "print one JSON object");
  options.flag("fragments", as_fragments, "print the tag structure and every fragment, as XML");
  const std::vector<std::string> words = options.parse(arguments);
  if (words.size() != 1) throw Error(Failure::usage, "expected one pack; see fragcast inspect --help");
  if (as_json && as_fragments)
    throw Error(Failure::usage, "--fragments prints XML, so it cannot go with --json");

  const Contents contents = read_contents(words.front());
  Output out(write_stdout);
  if (as_fragments) {
    print_readable_form(contents.pack, contents.manifest, out);
  } else if (as_json) {
    print_json(contents, out);
  } else {
    print_text(contents, out);
  }
  out.flush();
}

const Command kCommand("inspect", "check a pack and describe what is in it", run);

}  // namespace
}  // namespace fragcast::cli
