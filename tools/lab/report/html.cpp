#include "common/output.h"
#include "tools/lab/report/report.h"

namespace fragcast {

// The files of this folder, which the build embeds.
extern const std::string_view kReportPage;
extern const std::string_view kReportStyle;
extern const std::string_view kReportScript;
extern const std::string_view kChartScript;

std::string report_html(std::string_view json, std::string_view table) {
  std::string page;
  Output out([&](std::string_view text) { page += text; });
  std::string_view rest = kReportPage;
  const auto put_up_to = [&](std::string_view gap) {
    const std::size_t at = rest.find(gap);
    out.put(rest.substr(0, at));
    rest.remove_prefix(at + gap.size());
  };

  put_up_to("{{style}}");
  out.put(kReportStyle);
  put_up_to("{{table}}");
  out.put_xml_text(table);
  put_up_to("{{data}}");
  // In JSON a < stands only within a string, and without it no text can end the element or open a comment.
  for (const char c : json) c == '<' ? out.put("\\u003c") : out.put(c);
  put_up_to("{{script}}");
  // The page loads nothing, so the imported module takes the place of the import.
  constexpr std::string_view kImportEnd = "'./charts.js';";
  out.put(kChartScript);
  out.put(kReportScript.substr(kReportScript.find(kImportEnd) + kImportEnd.size()));
  out.put(rest);
  out.flush();
  return page;
}

}  // namespace fragcast
