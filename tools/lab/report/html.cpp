#include "common/output.h"
#include "tools/lab/report/report.h"
#include "tools/lab/report/script.h"

namespace fragcast {
namespace {

constexpr std::string_view kHead = R"html(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>Fragcast comparison</title>
<style>
:root { color-scheme: light dark; --ink: #1c2430; --soft: #5a6575; --line: #dde2e9; --page: #f4f6f9;
        --card: #fff; --sq: #0072b2; --size: #009e73; --dtd: #d98c00; --pft: #b5548a; --bad: #c22 }
@media (prefers-color-scheme: dark) {
  :root { --ink: #e4e9f0; --soft: #9aa6b6; --line: #333c49; --page: #12161c; --card: #1c222b;
          --sq: #56b4e9; --pft: #dd8ab8; --bad: #f77 }
}
* { box-sizing: border-box }
body { margin: 0; background: var(--page); color: var(--ink); font: 14px/1.45 system-ui, sans-serif }
header, nav > div, main { max-width: 1240px; margin: auto; padding: 10px 16px }
h1 { margin: 6px 0 2px; font-size: 21px; overflow-wrap: anywhere }
h2 { margin: 0; font-size: 15px }
p { margin: 4px 0; color: var(--soft); font-size: 13px; overflow-wrap: anywhere }
nav { position: sticky; top: 0; z-index: 1; background: var(--card); border-block: 1px solid var(--line) }
nav > div, .title { display: flex; flex-wrap: wrap; gap: 6px 16px; align-items: center }
.title { justify-content: space-between }
label { display: flex; gap: 6px; align-items: center; min-width: 0; color: var(--soft) }
label.long { flex: 1 1 240px }
select { min-width: 0; max-width: 100%; padding: 3px; font: inherit; color: var(--ink);
         background: var(--card); border: 1px solid var(--line); border-radius: 5px }
label.long select { flex: 1; width: 0; text-overflow: ellipsis }
main { display: grid; grid-template-columns: repeat(2, minmax(0, 1fr)); gap: 12px }
section { padding: 12px 14px; background: var(--card); border: 1px solid var(--line); border-radius: 8px }
.wide { grid-column: 1 / -1 }
.scroll { overflow-x: auto; background: linear-gradient(to left, var(--card) 14px, transparent) right / 40px 100%
          no-repeat local, linear-gradient(to left, #8888, transparent) right / 14px 100% no-repeat }
.group { border-left: 1px solid var(--line) }
#tree { max-height: 318px; overflow-y: auto }
#tree th { position: sticky; top: 0; background: var(--card) }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: 13px }
th, td { padding: 3px 8px; border-bottom: 1px solid var(--line); text-align: right; white-space: nowrap }
th { color: var(--soft); font-weight: 600 }
th:first-child, td:first-child { padding-left: 0; text-align: left }
#queries td:first-child { min-width: 230px; white-space: normal; overflow-wrap: anywhere }
#tree td:first-child { width: 99%; max-width: 0; overflow: hidden; text-overflow: ellipsis }
#tree button { padding: 0; border: 0; background: none; color: inherit; font: inherit; cursor: pointer }
.best { font-weight: 700 }
.bad { color: var(--bad); font-weight: 700 }
.legend span { margin-right: 12px; white-space: nowrap }
svg { display: block; font-size: 11px }
svg text { fill: var(--soft) }
.grid { stroke: var(--line) }
.band { fill: var(--page) }
@media (max-width: 820px) {
  main { grid-template-columns: minmax(0, 1fr) }
  header, nav > div, main { padding-inline: 8px }
  section { padding: 10px }
  th, td { padding-inline: 4px }
}
@media (max-width: 480px) {
  h1 { font-size: 17px }
  #tree :is(th, td):nth-child(2) { display: none }
  #queries td:first-child { min-width: 170px; font-size: 11px }
}
@media print { nav { position: static } section { break-inside: avoid } }
</style>
</head>
<body>
<header><h1 id="name">Fragcast comparison</h1><p id="setting"></p><div id="verdicts"></div></header>
)html";

constexpr std::string_view kSections = R"html(<nav><div>
<label>Order <select id="order"></select></label>
<label>Cap <select id="cap"></select></label>
<label class="long">Query <select id="query"></select></label>
</div></nav>
<main>
<section class="wide"><h2>Strategies</h2>
<p>Weighted means over the queries that every strategy answers in this order and under this cap.</p>
<div id="summary" class="scroll"></div></section>
<section><div class="title"><h2>Time by query</h2><select id="time" aria-label="Time"></select></div>
<p class="legend"></p><div id="time-chart" class="scroll"></div></section>
<section><div class="title"><h2>Memory by query</h2><select id="memory" aria-label="Memory"></select></div>
<p class="legend"></p><div id="memory-chart" class="scroll"></div></section>
<section><h2>Memory over time</h2><p class="legend"></p><div id="course-chart"></div>
<p>For the chosen query: all that the client holds, against the air time since it joined.</p></section>
<section><h2>Cap against cycles</h2><p class="legend"></p><div id="cycles-chart"></div>
<p>The weighted mean over the queries that are answered under every cap.</p></section>
<section><div class="title"><h2>Predicted against measured</h2>
<select id="model" aria-label="Cost"></select></div><p class="legend"></p><div id="model-chart"></div>
<p>A mark for each query. The models assume one cycle without loss.</p></section>
<section><h2>Tag structure and cuts</h2>
<p>● starts fragments, ○ travels apart from its parent, merged with siblings. Numbers are kinds.</p>
<div id="tree"></div><p id="tree-note"></p></section>
<section class="wide"><h2>Queries</h2><p id="queries-note"></p><div id="queries" class="scroll"></div></section>
</main>
)html";

}  // namespace

std::string report_html(std::string_view json, std::string_view table) {
  std::string page;
  Output out([&](std::string_view text) { page += text; });
  out.put(kHead);
  out.put("<noscript><style>nav, main { display: none }</style><pre class=\"scroll\">");
  out.put_xml_text(table);
  out.put("</pre></noscript>\n");
  out.put(kSections);
  // In JSON a < stands only within a string, and without it no text can end the element or open a comment.
  out.put(R"(<script id="data" type="application/json">)");
  for (const char c : json) c == '<' ? out.put("\\u003c") : out.put(c);
  out.put("</script>\n<script>\n'use strict';");
  out.put(kChartScript);
  out.put(kReportScript);
  out.put("</script>\n</body>\n</html>\n");
  out.flush();
  return page;
}

}  // namespace fragcast
