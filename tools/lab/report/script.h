#pragma once

// The JavaScript of the HTML report. It sets all text through text nodes, so a user's text is never markup.

#include <string_view>

namespace fragcast {

/// Units, scales, axes and marks.
extern const std::string_view kChartScript;
/// The report's charts and tables, which use the above.
extern const std::string_view kReportScript;

}  // namespace fragcast
