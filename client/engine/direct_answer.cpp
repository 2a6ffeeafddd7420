#include "client/engine/direct_answer.h"

#include "common/invariant.h"

namespace fragcast {

DirectAnswer::DirectAnswer(Workplace& place, const xpath::Analysis& analysis)
    : place_(place),
      sink_(place.sink),
      roles_(analysis.roles),
      document_(&place.memory),
      result_(&place.memory),
      ancestors_(&place.memory) {
  FRAGCAST_ASSERT(analysis.is_direct);
}

void DirectAnswer::take_name(const Record& record) {
  end();
  if (!record.is_piece) document_.clear();
  document_ += record.value;
  sink_.document(record.label[0], record.value);
}

void DirectAnswer::begin(const Cursor& cursor) {
  if (result_.depth() > 0) sink_.end();
  result_.assign(cursor.record().label);
  cursor_ = &cursor;
  ++place_.results;
  sink_.begin({0, place_.is_collection ? document_ : std::string_view(), place_.is_collection}, *this);
}

void DirectAnswer::end() {
  if (result_.depth() == 0) return;
  result_.truncate(0);
  sink_.end();
}

std::span<const ResultNode> DirectAnswer::ancestors() {
  ancestors_.assign(result_.depth() - 1, {});
  std::size_t path = cursor_->record().path;
  for (auto each = ancestors_.rbegin(); each != ancestors_.rend(); ++each)
    describe(*cursor_, path = cursor_->paths()[path].parent, *each);
  ancestors_.front().value = document_;
  return ancestors_;
}

}  // namespace fragcast
