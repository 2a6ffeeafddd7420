#pragma once

#include <cstddef>
#include <cstdint>
#include <memory_resource>
#include <vector>

#include "client/lookup/context.h"
#include "client/lookup/plan.h"

namespace fragcast::lookup {

/// One step in working out a plan's regions. Steps work on numbered sets of stretches: first the regions,
/// then scratch sets for the alternatives of `or`.
struct Instruction {
  enum class Op : std::uint8_t {
    copy,    ///< target = source
    clear,   ///< target = nothing
    unite,   ///< target = target and source together
    lift,    ///< target = the subtrees at `depth` around source
    join,    ///< The atom's filter = the values of its other side.
    bound,   ///< Narrows target to the frames that the directory allows for the atom.
    narrow,  ///< The same, and on to the atom's candidates if reading its keys pays.
  };

  Op op = Op::copy;
  std::size_t target = 0;
  std::size_t source = 0;
  std::size_t depth = 0;
  Atom* atom = nullptr;
};

struct Program {
  std::pmr::vector<Instruction> instructions;
  std::size_t sets = 0;
};

/// Puts the cheapest parts of each condition first, and leaves out the regions that nothing depends on. The
/// program points into the plan.
Program compile(Plan& plan, const Context& context);

}  // namespace fragcast::lookup
