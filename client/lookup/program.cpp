#include "client/lookup/program.h"

#include <algorithm>
#include <utility>

#include "client/lookup/frame_search.h"

namespace fragcast::lookup {
namespace {

using Op = Instruction::Op;

/// From the best way to find an atom's frames to the worst.
enum class Access : std::uint8_t { index, summary, scan };

class Compiler {
 public:
  Compiler(const Plan& plan, const Context& context)
      : context_(context), program_{std::pmr::vector<Instruction>(context.memory), plan.regions.size()} {}

  void derive(std::size_t region, Plan::Derivation& derivation) {
    const bool lifts = !derivation.condition && !derivation.also;
    emit({lifts ? Op::lift : Op::copy, region, derivation.from, derivation.depth});
    if (derivation.also) emit({Op::unite, region, *derivation.also});
    if (!derivation.condition) return;
    Condition& condition = *derivation.condition;
    order(condition);
    // Bounds that rule out little each, like the two ends of a range, may rule out much together.
    if (!condition.atom && condition.needs_all && cost_of(condition).first == Access::summary) {
      for (Condition& part : condition.parts) {
        if (part.atom && !part.atom->join && cost_of(part).first == Access::summary)
          emit({.op = Op::bound, .target = region, .atom = &*part.atom});
      }
    }
    narrow(condition, region);
  }

  Program finish() && { return std::move(program_); }

 private:
  using Cost = std::pair<Access, float>;  // and the bytes of the keys' kinds

  void emit(const Instruction& instruction) { program_.instructions.push_back(instruction); }

  [[nodiscard]] Cost cost_of(const Condition& condition) const {
    if (!condition.atom) {
      Cost cost = cost_of(condition.parts[0]);
      for (const Condition& part : condition.parts)
        cost = condition.needs_all ? std::min(cost, cost_of(part)) : std::max(cost, cost_of(part));
      return cost;
    }
    const Atom& atom = *condition.atom;
    Cost cost{Access::index, 0};
    for (const Key& key : atom.keys) {
      const bool is_bounded = atom.filter.is_bounded() && context_.is_summarized(key.path);
      const Access access = FrameSearch::uses_index(key, atom.filter, context_) ? Access::index
                            : is_bounded                                        ? Access::summary
                                                                                : Access::scan;
      cost = std::max(cost, {access, context_.kinds[context_.kind_of(key.path)].bytes});
    }
    return cost;
  }

  void order(Condition& condition) const {
    for (Condition& part : condition.parts) order(part);
    std::sort(condition.parts.begin(), condition.parts.end(),
              [this](const Condition& a, const Condition& b) { return cost_of(a) < cost_of(b); });
  }

  void narrow(Condition& condition, std::size_t set) {
    if (condition.atom) {
      Atom& atom = *condition.atom;
      if (atom.join) emit({.op = Op::join, .target = set, .source = atom.join->region, .atom = &atom});
      emit({.op = Op::narrow, .target = set, .atom = &atom});
    } else if (condition.needs_all) {
      for (Condition& part : condition.parts) narrow(part, set);
    } else {
      const std::size_t all = program_.sets++;
      const std::size_t one = program_.sets++;
      for (Condition& part : condition.parts) {
        emit({Op::copy, one, set});
        narrow(part, one);
        emit({Op::unite, all, one});
      }
      emit({Op::copy, set, all});
      emit({Op::clear, all});
      emit({Op::clear, one});
    }
  }

  const Context& context_;
  Program program_;
};

RegionSet joined_regions(const Condition& condition) {
  RegionSet regions = condition.atom && condition.atom->join ? region_bit(condition.atom->join->region) : 0;
  for (const Condition& part : condition.parts) regions |= joined_regions(part);
  return regions;
}

}  // namespace

Program compile(Plan& plan, const Context& context) {
  RegionSet used = 0;
  for (const RegionSet readers : plan.readers) used |= readers;
  for (auto region = static_cast<Region>(plan.regions.size() - 1); region > kEverywhere; --region) {
    const Plan::Derivation& derivation = plan.regions[region];
    if ((used & region_bit(region)) == 0) continue;
    used |= region_bit(derivation.from) | region_bit(derivation.also.value_or(kEverywhere));
    if (derivation.condition) used |= joined_regions(*derivation.condition);
  }
  Compiler compiler(plan, context);
  for (std::size_t region = kEverywhere + 1; region < plan.regions.size(); ++region) {
    if ((used & region_bit(region)) != 0) compiler.derive(region, plan.regions[region]);
  }
  return std::move(compiler).finish();
}

}  // namespace fragcast::lookup
