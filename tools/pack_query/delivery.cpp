#include "tools/pack_query/delivery.h"

#include <utility>

#include "common/glob.h"

namespace fragcast {

using indexes::Extent;
using Result = indexes::Pattern::Result;

namespace {

std::vector<indexes::ListId> declaration_lists(const indexes::Index& index) {
  std::vector<indexes::ListId> lists;
  for (Tsid tsid = 0; tsid < index.structure().size(); ++tsid) {
    if (index.structure()[tsid].type == NodeType::declaration) lists.push_back(index.table_of(tsid));
  }
  return lists;
}

bool has_schema_types(const TagStructure& structure) {
  for (Tsid tsid = 0; tsid < structure.size(); ++tsid) {
    const Name name = structure[tsid].name;
    if (name.uri == "http://www.w3.org/2001/XMLSchema-instance" && name.local() == "type") return true;
  }
  return false;
}

}  // namespace

InheritedDeclarations::InheritedDeclarations(indexes::Sources& sources)
    : sources_(sources),
      unread_(sources.open(declaration_lists(sources.index))),
      has_unread_(unread_.next()),
      uris_(sources.reader(Extent::value)),
      in_scope_(sources.memory()),
      nodes_(sources.memory()) {}

std::span<const ResultNode> InheritedDeclarations::of(LabelView node) {
  const auto applies = [&](LabelView label) { return label.prefix(label.depth() - 1).contains(node); };
  while (!in_scope_.empty() && !applies(in_scope_.back().label)) in_scope_.pop_back();
  for (; has_unread_ && unread_.label() < node; has_unread_ = unread_.next()) {
    if (!applies(unread_.label())) continue;
    Declaration found{Label(sources_.memory()), unread_.tsid(), std::pmr::string(sources_.memory())};
    found.label.assign(unread_.label());
    uris_.read(found.label, found.tsid, [&](const Record& record, Tsid) { found.uri += record.value; });
    in_scope_.push_back(std::move(found));
  }
  nodes_.clear();
  for (const auto& [label, tsid, uri] : in_scope_) {
    nodes_.push_back({NodeType::declaration, label.depth(), label.view()[label.depth() - 1],
                      sources_.index.structure()[tsid].name, uri});
  }
  return nodes_;
}

DocumentWalk::DocumentWalk(indexes::Sources& sources, const std::string& glob, std::size_t query)
    : names_(sources.reader(Extent::value)),
      glob_(glob),
      last_(child_position(sources.index.pack().head().documents)),
      name_(sources.memory()),
      origin_{query, {}, sources.index.pack().head().is_collection} {}

bool DocumentWalk::move_to(Position position) {
  if (position < child_position(1) || position > last_) throw_malformed("the index names a missing document");
  if (std::exchange(position_, position) == position || (!origin_.is_collection && glob_.empty())) {
    return is_selected_;
  }
  name_.clear();
  names_.read({&position_, 1}, TagStructure::kDocument,
              [&](const Record& record, Tsid) { name_ += record.value; });
  if (origin_.is_collection) origin_.document = name_;
  is_selected_ = glob_.empty() || matches_glob(glob_, name_);
  return is_selected_;
}

IndexDelivery::IndexDelivery(const QueryPlan& plan, indexes::Sources& sources, DocumentWalk& documents,
                             ResultSink& sink, std::uint64_t& results)
    : result_(plan.pattern().result),
      manifest_(sources.index.manifest()),
      documents_(documents),
      sink_(sink),
      results_(results),
      content_(sources.reader(plan.result_extent().value_or(Extent::value))),
      ancestors_(sources.memory()) {
  if (plan.result_extent() == Extent::content && has_schema_types(manifest_.structure)) {
    declarations_.emplace(sources);
  }
}

bool IndexDelivery::add(LabelView label, Tsid tsid) {
  end_documents_before(label[0]);
  if (!documents_.move_to(label[0])) return true;
  if (result_ == Result::nodes) {
    send(label, tsid);
  } else {
    total_ += result_ == Result::sum ? content_.number(label, tsid) : 1;
  }
  return result_ != Result::boolean || label[0] != child_position(manifest_.head.documents);
}

void IndexDelivery::finish() { end_documents_before(child_position(manifest_.head.documents) + 1); }

/// A document in which nothing was found has a count too.
void IndexDelivery::end_documents_before(Position position) {
  for (; result_ != Result::nodes && open_document_ < position; ++open_document_) {
    const double total = std::exchange(total_, 0);
    if (!documents_.move_to(open_document_)) continue;
    ++results_;
    if (result_ == Result::boolean) {
      sink_.scalar(documents_.origin(), xpath::Type::boolean, total != 0 ? "true" : "false");
    } else {
      sink_.scalar(documents_.origin(), xpath::Type::number, xpath::to_string(total));
    }
  }
}

ResultNode IndexDelivery::describe(LabelView label, Tsid tsid) const {
  const Path& path = manifest_.structure[tsid];
  return {path.type, label.depth(), label[label.depth() - 1], path.name,
          path.type == NodeType::document ? documents_.origin().document : std::string_view{}};
}

void IndexDelivery::send(LabelView label, Tsid tsid) {
  label_ = label;
  tsid_ = tsid;
  ++results_;
  sink_.begin(documents_.origin(), *this);
  // The label and the tag structure tell all there is to know of an element itself.
  if (has_children(manifest_.structure[tsid].type)) sink_.node(describe(label, tsid));
  content_.read(label, tsid, [&](const Record& record, Tsid found) {
    if (record.is_piece) return sink_.more(record.value);
    ResultNode node = describe(record.label, found);
    node.value = record.value;
    sink_.node(node);
  });
  sink_.end();
}

std::span<const ResultNode> IndexDelivery::declarations() {
  return declarations_ ? declarations_->of(label_) : std::span<const ResultNode>{};
}

std::span<const ResultNode> IndexDelivery::ancestors() {
  ancestors_.resize(label_.depth() - 1);
  Tsid tsid = tsid_;
  for (std::size_t depth = ancestors_.size(); depth > 0; --depth) {
    tsid = manifest_.structure[tsid].parent;
    ancestors_[depth - 1] = describe(label_.prefix(depth), tsid);
  }
  return ancestors_;
}

}  // namespace fragcast
