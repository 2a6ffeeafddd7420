#include "client/views/view.h"

#include <algorithm>
#include <chrono>
#include <optional>
#include <utility>

#include "client/views/reading.h"
#include "client/views/rewriting.h"
#include "common/xpath/parser.h"

namespace fragcast::views {
namespace {

using xpath::Expr;
using xpath::Query;
using xpath::Reduction;

bool selects_namespaces(const Expr& expr) {
  const auto is_namespaces = [](const xpath::Step& step) { return step.axis == xpath::Axis::namespaces; };
  return std::ranges::any_of(expr.steps, is_namespaces) ||
         std::ranges::any_of(expr.operands, selects_namespaces);
}

/// All of them, or none.
std::vector<Query> rewrite_all(const std::vector<Query>& queries, const Query& definition) {
  std::vector<Query> all;
  for (const Query& query : queries) {
    std::optional<Query> rewritten = rewrite_onto(query, definition);
    if (!rewritten) return {};
    all.push_back(std::move(*rewritten));
  }
  return all;
}

}  // namespace

View::View(std::string name, File file, Decompressor& decompressor, Budget& budget)
    : name_(std::move(name)),
      file_(std::move(file)),
      decompressor_(decompressor),
      budget_(budget),
      definition_(
          xpath::parse(file_.description().definition, {.namespaces = file_.description().namespaces})),
      reserved_(budget),
      next_at_(file_.data().begin) {
  reserved_.resize(xpath::footprint(definition_) + definition_.text.size());
}

Plan View::plan(const Request& request, Reduction content, const StoredManifest& manifest) {
  const std::string& documents = file_.description().documents;
  if (!documents.empty() && documents != request.documents) return {};
  const Expr& view = definition_.root;
  const std::vector<Query>& queries = request.queries;
  const bool has_whole_paths = xpath::is_decided_by_names(view);
  const bool can_compare = is_modest(definition_) && std::ranges::all_of(queries, is_modest);
  const bool has_results = can_compare && std::ranges::all_of(queries, [&](const Query& each) {
                             return holds_results(each.root, view);
                           });
  const bool is_related =
      !has_whole_paths && can_compare && (has_results || std::ranges::any_of(queries, [&](const Query& each) {
                                            return is_comparable(each.root, view);
                                          }));

  if (std::vector<Query> rewritten = rewrite_all(queries, definition_); !rewritten.empty())
    return {ViewUse::mv, std::move(rewritten)};
  if (!has_whole_paths && !is_related) return {};

  Reading asked(queries, content, manifest, budget_.cap(), decompressor_, &budget_);
  std::optional<Reading> whole;
  if (has_whole_paths)
    whole.emplace(std::span(&definition_, 1), Reduction::subtrees, manifest, budget_.cap(), decompressor_,
                  &budget_);
  const Reading::Rest rest = asked.rest_beside(whole ? &*whole : nullptr, has_results);
  if (!rest.overlaps && (has_whole_paths || rest.kinds.none())) return {};
  return {rest.kinds.none() ? ViewUse::mv : ViewUse::ud_and_mv, {}, rest.kinds, rest.bytes};
}

bool View::holds_for(const StoredManifest& manifest) {
  const auto holds_under = [&](std::size_t cap) {
    const Reading now({&definition_, 1}, Reduction::subtrees, manifest, cap, decompressor_, &budget_);
    return now.digest() == file_.description().digest;
  };
  if (manifest.head.is_collection != file_.manifest().head.is_collection) return false;
  try {
    return holds_under(file_.description().cap);
  } catch (const OverBudget&) {
    return holds_under(budget_.cap());
  }
}

std::string View::explain(const Request& request, const Plan& plan) const {
  std::string text = "\n  view '" + name_ + "' of version " + to_string(version()) + ": " + definition_.text;
  for (const Query& query : plan.rewritten.empty() ? request.queries : plan.rewritten) {
    const Split parts = plan.use == ViewUse::mv ? Split{xpath::to_string(query.root), "nothing"}
                                                : split(query.root, definition_.root);
    text += "\n  on the view:      " + parts.on_view + "\n  on the broadcast: " + parts.remainder;
  }
  return text;
}

std::pmr::string View::read(std::uint32_t index, Label& end, std::pmr::memory_resource* memory) {
  const FrameRun& data = file_.data();
  for (; next_index_ > index; --next_index_) next_at_ = data.before(next_at_);
  for (; next_index_ < index; ++next_index_) next_at_ = data.after(next_at_);
  std::pmr::string buffer(memory);
  const Frame frame = data.read(next_at_, buffer);
  ++next_index_;
  Label begin(memory);
  frame.read_range(begin, end);
  return decompressor_.decompress(frame.body, {}, memory);
}

void check_definition(const Request& request) {
  const auto refuse = [](const char* why) { throw Error(Failure::usage, std::string("--save-view ") + why); };
  if (request.queries.size() != 1) refuse("takes one query; join paths with '|'");
  const Expr& root = request.queries[0].root;
  if (root.op == xpath::Op::row)
    refuse("keeps whole results; save them without --field, and rows are read from the view");
  if (root.type != xpath::Type::node_set)
    refuse(
        "takes a query that selects nodes; save those, and a count or sum of them is answered from the view");
  if (root.op == xpath::Op::exclude) refuse("keeps whole subtrees, so its query cannot have '^'");
  if (selects_namespaces(root)) refuse("cannot keep namespace nodes");
}

Description describe(const Request& request) {
  const Expr& root = request.queries[0].root;
  Description description{.definition = xpath::to_string(root), .documents = request.documents};
  xpath::for_each_expr(root, [&](const Expr& expr) {
    for (const xpath::Step& step : expr.steps) {
      if (!step.test.prefix.empty() && step.test.prefix != "*")
        description.namespaces[step.test.prefix] = step.test.uri;
    }
  });
  const auto now = std::chrono::system_clock::now().time_since_epoch();
  description.saved_at = static_cast<std::uint64_t>(std::chrono::nanoseconds(now).count());
  return description;
}

}  // namespace fragcast::views
