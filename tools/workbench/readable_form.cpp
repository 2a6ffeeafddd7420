#include "tools/workbench/readable_form.h"

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "common/format/pack_records.h"
#include "tools/workbench/tree_walk.h"

namespace fragcast::cli {
namespace {

void put_attribute(Output& out, std::string_view name, std::string_view value) {
  out.put(' ');
  out.put(name);
  out.put("=\"");
  out.put_xml_attribute(value);
  out.put('"');
}

void print_tags(const Manifest& manifest, Output& out) {
  const TagStructure& structure = manifest.structure;
  Children children(structure.size());
  for (Tsid tsid = 1; tsid < structure.size(); ++tsid) children[structure[tsid].parent].push_back(tsid);
  std::size_t open = 0;
  const auto close_from = [&](std::size_t depth) {
    while (open > depth) out.put(indent(--open) + "</tag>\n");
  };
  walk_tree(children, [&](Tsid tsid, std::size_t depth) {
    close_from(depth);
    const Path& path = structure[tsid];
    out.put(indent(depth) + "<tag");
    if (tsid == TagStructure::kDocument) {
      put_attribute(out, "stream", to_string(manifest.head.version));
    } else {
      put_attribute(out, "id", std::to_string(tsid));
      put_attribute(out, "name", step_name(path.type, path.name));
      if (!path.name.uri.empty()) put_attribute(out, "namespace", path.name.uri);
      put_attribute(out, "kind", std::to_string(manifest.paths[tsid].kind));
      if (manifest.paths[tsid].is_cut) put_attribute(out, "fragment", "true");
    }
    out.put(children[tsid].empty() ? "/>\n" : ">\n");
    if (!children[tsid].empty()) ++open;
  });
  close_from(0);
}

/// Prints records as the fragments that they form. The declarations travel apart from their elements, so
/// each name declares its own namespace.
class FragmentPrinter {
 public:
  FragmentPrinter(bool is_collection, Output& out) : is_collection_(is_collection), out_(out) {}

  void add(const Record& record, const PathTable& paths) {
    if (record.is_piece && !record.starts_fragment) {
      leaf_.value += record.value;
      return;
    }
    const Path path = paths.path(record.path);
    if (record.starts_fragment) {
      finish();
      start_fragment(record, path.tsid);
    }
    end_leaf();
    close_from(paths[record.path].depth);
    if (path.type == NodeType::element) {
      end_tag();
      open_.push_back({std::string(path.name.qualified), record.label.depth(), bindings_.size()});
      out_.put('<');
      out_.put(path.name.qualified);
      declare(path.name);
      in_tag_ = true;
    } else {
      leaf_ = {path.type, std::string(path.name.qualified), std::string(path.name.uri),
               std::string(record.value)};
    }
  }

  void finish() {
    end_leaf();
    close_from(0);
    if (std::exchange(in_fragment_, false)) out_.put("</fragment>\n");
  }

 private:
  struct Element {
    std::string name;
    std::size_t depth;
    std::size_t bindings;
  };
  /// Held until its pieces are together.
  struct Leaf {
    NodeType type = NodeType::document;  ///< None.
    std::string name;
    std::string uri;
    std::string value;
  };

  void start_fragment(const Record& record, Tsid tsid) {
    const std::size_t depth = record.label.depth() - (record.is_piece ? 1 : 0);
    out_.put("<fragment");
    put_attribute(out_, "id", to_string(record.label.prefix(depth)));
    put_attribute(out_, "tsid", std::to_string(tsid));
    if (is_collection_) put_attribute(out_, "document", std::to_string(record.label[0] - kChildBase));
    if (record.is_piece) put_attribute(out_, "piece", std::to_string(record.label[depth]));
    out_.put('>');
    in_fragment_ = true;
  }

  void declare(const Name& name) {
    const std::string prefix(name.prefix());
    const auto bound = std::find_if(bindings_.rbegin(), bindings_.rend(),
                                    [&](const auto& binding) { return binding.first == prefix; });
    if (prefix == "xml" || (bound == bindings_.rend() ? name.uri.empty() : bound->second == name.uri)) return;
    bindings_.emplace_back(prefix, name.uri);
    put_attribute(out_, prefix.empty() ? "xmlns" : "xmlns:" + prefix, name.uri);
  }

  void end_tag() {
    if (std::exchange(in_tag_, false)) out_.put('>');
  }

  void close_from(std::size_t depth) {
    for (; !open_.empty() && open_.back().depth >= depth; open_.pop_back()) {
      out_.put(std::exchange(in_tag_, false) ? "/>" : "</" + open_.back().name + '>');
      bindings_.resize(open_.back().bindings);
    }
  }

  void end_leaf() {
    const NodeType type = std::exchange(leaf_.type, NodeType::document);
    if (type == NodeType::document) return;
    const Name name{leaf_.name, leaf_.uri};
    if (is_attribute(type) && in_tag_) {
      if (!name.prefix().empty()) declare(name);
      return put_attribute(out_, leaf_.name, leaf_.value);
    }
    end_tag();
    if (type == NodeType::text) {
      out_.put_xml_text(leaf_.value);
    } else if (type == NodeType::comment) {
      out_.put("<!--" + leaf_.value + (leaf_.value.ends_with('-') ? " -->" : "-->"));  // A piece may.
    } else if (type == NodeType::instruction) {
      out_.put("<?" + leaf_.name + ' ' + leaf_.value + "?>");
    } else {
      out_.put("<attribute xmlns=\"urn:fragcast\"");
      put_attribute(out_, "name", step_name(type, name).substr(1));
      put_attribute(out_, "value", leaf_.value);
      out_.put("/>");
    }
  }

  bool is_collection_;
  Output& out_;
  bool in_fragment_ = false;
  bool in_tag_ = false;
  std::vector<Element> open_;
  std::vector<std::pair<std::string, std::string>> bindings_;
  Leaf leaf_;
};

}  // namespace

void print_readable_form(const Pack& pack, const Manifest& manifest, Output& out) {
  out.put("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<broadcast>\n");
  print_tags(manifest, out);
  FragmentPrinter printer(manifest.head.is_collection, out);
  for (std::size_t kind = 1; kind < manifest.kinds.size(); ++kind) {
    for_each_record(pack, manifest.dictionary, static_cast<Kind>(kind),
                    [&](const Record& record, const PathTable& paths) { printer.add(record, paths); });
    printer.finish();
  }
  out.put("</broadcast>\n");
}

}  // namespace fragcast::cli
