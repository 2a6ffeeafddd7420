#include "client/engine/probe_deliveries.h"

#include <algorithm>
#include <span>
#include <utility>

namespace fragcast {

using xpath::Reduction;

FoldDelivery::FoldDelivery(const xpath::Term& term, Evaluator& constants, Workplace& place)
    : constant_(&place.memory),
      scan_(&place.memory),
      scanner_(&place.memory),
      scratch_(&place.memory),
      fold_(term,
            {place.hints,
             term.reduction == Reduction::any_match ? &test_.emplace(constants.value_test(term, constant_))
                                                    : nullptr,
             term.reduction == Reduction::scan
                 ? &scan_.emplace_back(*term.consumer, constants.constants(), &place.memory)
                 : nullptr},
            scratch_) {}

void FoldDelivery::whole(Evaluator& evaluator, NodeRef member) {
  fold_.add(evaluator.nodes(), member);
  set_midway(true);
  fold_.own_text();
  set_midway(false);
}

void FoldDelivery::begin_long(const Nodes& nodes, NodeIndex member) {
  fold_.begin_long(scanner_.emplace_back());
  member_type_ = nodes.tree()[member].type;
  more(member_type_, nodes.tree().value(member));
}

void FoldDelivery::stretch(const Nodes& nodes, NodeIndex first) {
  for (NodeIndex each = first; each < nodes.limit(); ++each)
    more(nodes.tree()[each].type, nodes.tree().value(each));
}

void FoldDelivery::more(NodeType type, std::string_view value) {
  if (is_string_value(type, member_type_)) fold_.add_piece(value);
}

void FoldDelivery::end_long() {
  fold_.end_long();
  scanner_.clear();
}

void FoldDelivery::store_in(Tree::Memo& memo, Joins& /*joins*/) {
  const Reduced value = fold_.finish();
  memo.number = value.number;
  scratch_.resize(value.text.size());
  memo.text = std::move(scratch_);
}

KeysDelivery::KeysDelivery(const xpath::Term& term, Workplace& place)
    : term_(term),
      place_(place),
      keys_(std::allocate_shared<KeySet>(std::pmr::polymorphic_allocator<KeySet>(&place.tables), term,
                                         &place.tables)) {}

void KeysDelivery::whole(Evaluator& evaluator, NodeRef member) {
  std::pmr::string scratch(&place_.budget);
  const std::string_view value = evaluator.nodes().string_value(member, scratch);
  if (keys_->compares_numbers()) to_number(value, *term_.expr, place_.hints);
  const std::size_t share = place_.shares.tables;
  keys_->for_each_key(value, [&](std::string_view key) {
    // A filter takes a third of what the keys did, and leaves the rest to the questions.
    if (place_.tables.used() + key.size() > share) keys_->give_up(std::min(share, keys_->bytes()) / 3);
    keys_->add(key);
  });
}

void ScoutDelivery::whole(Evaluator& evaluator, NodeRef member) {
  if (term_.expr == nullptr || term_.expr->op != xpath::Op::row) return;
  std::pmr::string scratch(&place_.budget);
  for (const xpath::Expr& field : std::span(term_.expr->operands).subspan(1))
    evaluator.field(field, member, scratch);
}

void ReplyDelivery::whole(Evaluator& evaluator, NodeRef member) {
  const std::uint32_t site = term_.site->id;
  if (term_.reduction == Reduction::id_targets) {
    evaluator.nodes().for_each_in_tag(
        index_of(member), [&](TagItem item, std::string_view /*name*/, std::string_view id) {
          if (item == TagItem::id && joins_.is_open(site, id))
            open_ -= joins_.tell(site, id, evaluator.is_target(term_, member)) ? 1 : 0;
        });
    return;
  }
  std::pmr::string scratch(&place_.budget);
  const std::string_view value = evaluator.nodes().string_value(member, scratch);
  if (term_.reduction == Reduction::id_holders) {
    Label holder(&place_.budget);
    evaluator.nodes().tree().label_of(evaluator.nodes().parent_of(member), holder);
    open_ -= joins_.tell_holder(site, value, holder) ? 1 : 0;
    return;
  }
  joins_.keys(site)->for_each_key(value,
                                  [&](std::string_view key) { open_ -= joins_.tell(site, key) ? 1 : 0; });
}

}  // namespace fragcast
