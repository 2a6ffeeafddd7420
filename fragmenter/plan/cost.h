#pragma once

// The two cost models. docs/planning.md explains them, and how the constants were measured.

#include <array>
#include <cstdint>
#include <vector>

#include "fragmenter/pack_options.h"

namespace fragcast::plan {

/// The measured model, in nanoseconds that a device is busy.
struct Measured {
  static constexpr double kWireByte = 95;  ///< Air time, at the server's default rate.
  static constexpr double kBodyByte = 3.2;
  static constexpr double kRecord = 20;
  static constexpr double kFrame = 17'600;
  static constexpr double kStart = 17'500'000;  ///< Starting and connecting, whatever the plan.
};

/// The paper's model: evaluating a fragment takes as long as reading this many elements.
inline constexpr double kPaperEvaluation = 5;

/// Which of the workload's queries need something.
class QuerySet {
 public:
  static constexpr std::size_t kSize = 256;

  void add(std::size_t query) { words_[query / 64] |= std::uint64_t{1} << (query % 64); }
  [[nodiscard]] bool empty() const { return *this == QuerySet{}; }
  [[nodiscard]] double sum(const std::vector<double>& weights) const;

  QuerySet& operator|=(const QuerySet& other);
  friend auto operator<=>(const QuerySet&, const QuerySet&) = default;

 private:
  std::array<std::uint64_t, kSize / 64> words_{};
};

/// Some paths that travel together, so that a query that needs one of them receives them all.
struct Load {
  QuerySet queries;
  double interest = 0;  ///< The weight of the queries outside the workload that need them.
  double work = 0;      ///< To receive and read them, in the model's unit.

  Load& operator+=(const Load& other);
  friend Load operator+(Load left, const Load& right) { return left += right; }
};

/// The expected cost of a query, as a sum over the parts that a plan makes.
struct Costs {
  std::vector<double> weights;  ///< By query.
  double header = 0;            ///< For each fragment, paid by every query.
  double fragment = 0;          ///< For each fragment, paid by the queries that need it.
  double part = 0;              ///< For the part, paid by the queries that need it.
  double upkeep = 0;            ///< For the part: the least that it must save to be worth having.

  [[nodiscard]] double demand(const Load& load) const { return load.queries.sum(weights) + load.interest; }
  [[nodiscard]] double of(const Load& load, double fragments) const {
    return upkeep + fragments * header + demand(load) * (load.work + fragments * fragment + part);
  }
};

}  // namespace fragcast::plan
