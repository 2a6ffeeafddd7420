#pragma once

// A comparison in the four forms that `fragcast compare` gives. docs/laboratory.md lists the fields.

#include <optional>
#include <string>
#include <string_view>

#include "tools/lab/comparison.h"

namespace fragcast {

struct Recommendation {
  Strategy strategy;
  std::string sentence;
  std::string command;  ///< That packs the input so.
};

/// The strategy that answers most runs, and of those the one that receives least. Bytes decide because they
/// are the same in every run, unlike CPU time. Nothing if an answer is wrong, or there is none.
std::optional<Recommendation> recommend(const Experiment& experiment, const Comparison& comparison);

/// For a terminal: the plans, the means over the workload, the recommendation, and the runs that are not
/// right.
std::string report_table(const Experiment& experiment, const Comparison& comparison);

std::string report_json(const Experiment& experiment, const Comparison& comparison);

/// One row for each run. No text in it is a formula to a spreadsheet.
std::string report_csv(const Experiment& experiment, const Comparison& comparison);

/// One page that loads nothing. It draws `json`, and shows `table` where scripts are off.
std::string report_html(std::string_view json, std::string_view table);

}  // namespace fragcast
