// The report's charts and tables.

import {badge, byId, bytes, Chart, colour, count, digits, fittingScale, html, linearScale, logScale, seconds,
        table} from './charts.js';

const {settings, paths, paths_left_out: pathsLeftOut, plans, runs, recommendation} =
    JSON.parse(byId('data').textContent);
const {strategies} = settings;
const queries = [...new Map(runs.map(run => [run.query, run])).values()];
const figures = {
  cpu_seconds: ['CPU', seconds],
  response_seconds: ['Response', seconds],
  first_result_seconds: ['First result', seconds],
  last_result_seconds: ['Last result', seconds],
  awake_seconds: ['Awake', seconds],
  peak_memory: ['Peak', bytes],
  working_memory: ['Working', bytes],
  bytes_received: ['Received', bytes],
  cycles: ['Cycles', count],
};
const models = {
  predicted_cpu_seconds: ['CPU', seconds, 'cpu_seconds'],
  predicted_bytes: ['Bytes', bytes, 'bytes_received'],
  predicted_paper_cost: ["Paper's model", count, 'cpu_seconds'],
};

const meanings = {
  sq: 'Cuts by size and by what the queries need.',
  size: 'Cuts by size alone.',
  dtd: 'Cuts at the elements that repeat.',
  pft: 'Cuts by how often the queries use a path.',
  CPU: "The client's processor time.",
  Response: 'From joining until the answer is complete.',
  Awake: 'How long the client listens.',
  Peak: 'The most memory that the client holds.',
  Working: 'The peak, less what the client holds before any data comes.',
  Received: 'The bytes that reach the client.',
  Cycles: 'The rounds of the broadcast that an answer takes.',
  Fragments: 'How many the document is cut into.',
  'Cycle size': 'The bytes of one round.',
};

/// On a narrow screen the strategies are the only columns, so that none is cut off.
const isNarrow = () => innerWidth <= 820;
const chosen = id => byId(id).value;
const inOrder = () => runs.filter(run => run.order === chosen('order'));
const inSetting = () => inOrder().filter(run => run.cap === +chosen('cap'));
const hasAnswer = run => run.results !== null;
const of = (some, strategy) => some.filter(run => run.strategy === strategy);
const sum = values => values.reduce((total, value) => total + value, 0);
const mean = (some, key) => sum(some.map(run => run.weight * run[key])) / sum(some.map(run => run.weight));
const planOf = strategy => of(plans, strategy).find(plan => plan.query === null || plan.query === +chosen('query'));

/// A query that fails in one of the runs is left out of all, so that their means compare.
function comparable(some) {
  const failed = new Set(some.filter(run => !hasAnswer(run)).map(run => run.query));
  return some.filter(run => !failed.has(run.query));
}

function isEmpty(id, some) {
  if (some.length === 0) byId(id).replaceChildren(html('p', {}, 'No run has such a figure in this setting.'));
  return some.length === 0;
}

function showHeader() {
  const s = settings;
  document.title = byId('name').textContent =
      'Fragcast comparison: ' + s.inputs.map(path => path.split('/').findLast(Boolean)).join(', ');
  byId('setting').textContent = [
    `${queries.length} queries, planned for ${s.plan_each ? 'singly' : 'together'} by the ${s.cost_model} model`,
    `fragments up to ${bytes.text(s.max_fragment)}`, s.unit === 'fragments' && 'sent singly',
    s.no_filter && 'no topic filter', `${s.schedule} schedule, ${s.fixed ? 'fixed' : 'on demand'}`,
    `${bytes.text(s.rate)}/s`, s.round_trip > 0 && `round trip ${seconds.text(s.round_trip)}`,
    s.link_speed > 0 && `link ${bytes.text(s.link_speed)}/s`, s.stall > 0 && `stalls of ${seconds.text(s.stall)}`,
    s.doze && 'dozing', s.burst > 1 && `burst ${s.burst}`,
    ...['join', 'loss', 'duplicate', 'corrupt', 'jitter'].map(key => s[key] > 0 && `${key} ${s[key]}`), `seed ${s.seed}`,
  ].filter(Boolean).join(' · ');
  if (recommendation) {
    byId('advice').append(html('p', {}, recommendation.sentence), html('code', {}, recommendation.command));
  }
  const words = {right: 'answers equal to libxml2’s', consistent: 'equal to each other where libxml2 cannot judge',
                 wrong: 'WRONG', 'over-cap': 'over the cap', incomplete: 'incomplete'};
  const counts = Object.keys(words).map(verdict => [runs.filter(run => run.verdict === verdict).length, words[verdict]]);
  byId('verdicts').append(html('p', {class: runs.some(run => run.verdict === 'wrong') ? 'bad' : ''},
      `${runs.length} runs: ` + counts.filter(([n]) => n > 0).map(pair => pair.join(' ')).join(', ') + '.'));
}

function showLegend() {
  const terms = [...strategies, ...Object.keys(meanings).filter(term => /^[A-Z]/.test(term))];
  byId('legend').append(...terms.map(term => html('div', {},
      html('dt', {}, strategies.includes(term) ? badge(term) : term), html('dd', {}, meanings[term]))));
  for (const legend of document.querySelectorAll('.legend')) legend.append(...strategies.map(badge));
}

function cellsOf(values, valueUnit) {
  const least = Math.min(...values.filter(Number.isFinite));
  return values.map(value => html('td', {class: value === least && values.some(v => v !== least) ? 'best' : ''},
                                  Number.isFinite(value) ? valueUnit.text(value) : '–'));
}

function showSummary() {
  const some = comparable(inSetting());
  const keys = Object.keys(figures).filter(key => !key.includes('result'));
  const planned = key => strategies.map(each => Math.round(sum(of(plans, each).map(p => p[key])) / of(plans, each).length));
  const lines = [
    ['Strategy', ...strategies.map(badge)],
    ...keys.map(key => [figures[key][0], ...cellsOf(strategies.map(each => mean(of(some, each), key)), figures[key][1])]),
    ['Fragments', ...planned('fragments').map(count.text)],
    ['Cycle size', ...planned('bytes').map(bytes.text)],
  ];
  const [head, ...rows] = isNarrow() ? lines : lines[0].map((_, column) => lines.map(line => line[column]));
  byId('summary').replaceChildren(table(head, rows));
}

function showByQuery(id, key) {
  const [name, valueUnit] = figures[key];
  const some = inSetting().filter(run => run[key] !== null);
  if (isEmpty(id, some)) return;
  const numbers = queries.map(run => run.query);
  const leastBand = 9;
  const band = Math.max(leastBand, (byId(id).clientWidth - 98) / numbers.length);
  const stride = Math.ceil((7 * String(numbers.length).length + 5) / band);
  const x = {at: value => (value - 0.5) / numbers.length, text: String, ticks: numbers.filter(n => (n - 1) % stride === 0),
             bands: numbers.filter(n => n % 2 === 0).map(n => [n - 0.5, n + 0.5])};
  const y = fittingScale(some.map(run => run[key]), valueUnit, 6);
  const chart = new Chart(id, x, y, {xName: 'query', yName: name, leastWidth: leastBand * numbers.length});
  for (const run of some) {
    const at = run.query + (strategies.indexOf(run.strategy) - (strategies.length - 1) / 2) * Math.min(0.18, 12 / band);
    chart.line([[at, 0], [at, run[key]]], {stroke: colour(run.strategy), 'stroke-opacity': 0.35});
    chart.mark(run.strategy, at, run[key], `${valueUnit.text(run[key])}\n${run.xpath}`, band < 18 ? 2.6 : 3.4);
  }
}

function showCourse(id) {
  const some = inSetting().filter(run => run.query === +chosen('query') && hasAnswer(run));
  if (isEmpty(id, some)) return;
  const ends = some.map(run => run.response_seconds), shortest = Math.min(...ends);
  const isWide = Math.max(...ends) > 12 * shortest;
  const x = (isWide ? logScale : linearScale)([shortest / 10, ...ends], seconds, Chart.ticksAcross(id));
  const chart = new Chart(id, x, linearScale(some.map(run => run.peak_memory), bytes, 6),
                          {xName: `air time${isWide ? ' (log scale)' : ''}, query ${chosen('query')}`, yName: 'Memory'});
  for (const {strategy, memory_course: course, response_seconds: end} of some) {
    const steps = course.flatMap(([time, held], n) => [[time, held], [course[n + 1]?.[0] ?? end, held]]);
    chart.series(strategy, steps);
    chart.mark(strategy, ...steps.at(-1), `done after ${seconds.text(end)}`);
  }
}

function showCycles(id) {
  const answered = inOrder().filter(hasAnswer);
  const caps = settings.caps.filter(cap => answered.some(run => run.cap === cap));
  const some = comparable(inOrder().filter(run => caps.includes(run.cap)));
  if (isEmpty(id, some)) return;
  const lines = strategies.map(each => caps.map(cap => [cap, mean(of(some, each).filter(run => run.cap === cap), 'cycles')]));
  const x = logScale(caps, bytes, Chart.ticksAcross(id));
  if (caps.length <= Chart.ticksAcross(id)) x.ticks = caps;
  const chart = new Chart(id, x, fittingScale(lines.flat().map(([, cycles]) => cycles), count, 6), {xName: 'cap', yName: 'Cycles'});
  strategies.forEach((strategy, n) => {
    chart.series(strategy, lines[n]);
    for (const [cap, cycles] of lines[n]) chart.mark(strategy, cap, cycles, `${digits(cycles)} cycles`, 4.2);
  });
}

function showModel(id) {
  const predicted = chosen('model');
  const [, xUnit, measured] = models[predicted];
  const [name, yUnit] = figures[measured];
  const some = inSetting().filter(hasAnswer);
  if (isEmpty(id, some)) return;
  const xs = some.map(run => run[predicted]), ys = some.map(run => run[measured]);
  const both = xUnit === yUnit ? [...xs, ...ys].filter(value => value > 0) : null;
  const chart = new Chart(id, logScale(both ?? xs, xUnit, Chart.ticksAcross(id)), logScale(both ?? ys, yUnit, 7),
                          {xName: both ? 'predicted' : 'predicted elements read', yName: name + ', measured', height: 300});
  const ends = both ? [Math.min(...both), Math.max(...both)] : [];
  chart.line(ends.map(value => [value, value]), {stroke: 'var(--soft)', 'stroke-dasharray': '4 4'});
  for (const [n, run] of some.entries()) {
    chart.mark(run.strategy, xs[n], ys[n], `${xUnit.text(xs[n])} against ${yUnit.text(ys[n])}\n${run.xpath}`);
  }
}

const children = new Map([[0, []]]);
paths.forEach((path, index) => {
  children.set(path.tsid, []);
  children.get(path.parent).push(Object.assign(path, {index}));
});
const opened = new Set(children.get(0).map(path => path.tsid));

function showTree(focused) {
  const shown = strategies.map(planOf).map(plan => ({...plan, cuts: new Set(plan.cuts)}));
  const rows = [];
  let toFocus;
  const add = (path, parent, depth) => {
    const isOpen = opened.has(path.tsid), below = children.get(path.tsid);
    let name = '\u2002\u2002' + path.name;
    if (below.length > 0) {
      name = html('button', {'aria-expanded': isOpen}, (isOpen ? '▾ ' : '▸ ') + path.name);
      name.onclick = () => showTree(opened.delete(path.tsid) ? path : opened.add(path.tsid) && path);
      if (path === focused) toFocus = name;
    }
    const marks = shown.map(({strategy, cuts, kind_of_paths: kinds}) => {
      const sign = cuts.has(path.tsid) ? '●' : kinds[path.index] !== kinds[parent?.index] ? '○' : '';
      return html('td', {style: `color:${colour(strategy)}`}, sign && `${kinds[path.index]} ${sign}`);
    });
    rows.push([html('td', {style: `padding-left:${Math.min(depth, 12) * 10}px`, title: path.name}, name),
               count.text(path.nodes), ...marks]);
    for (const child of isOpen ? below : []) add(child, path, depth + 1);
  };
  for (const path of children.get(0)) add(path, null, 0);
  byId('tree').replaceChildren(table(['Path', 'Nodes', ...strategies], rows));
  toFocus?.focus({preventScroll: true});
  byId('tree-note').textContent = (settings.plan_each ? `The plans for query ${chosen('query')}. ` : '') +
      (pathsLeftOut > 0 ? `The deepest ${count.text(pathsLeftOut)} paths are left out.` : '');
}

/// Opens the tree level by level for as long as it stays short.
function openTree() {
  let rows = sum([...opened].map(tsid => children.get(tsid).length));
  for (const path of paths) {
    const more = children.get(path.tsid).length;
    if (opened.has(path.tsid) || !opened.has(path.parent)) continue;
    rows += more;
    if (rows > 60) return;
    opened.add(path.tsid);
  }
}

function showQueries() {
  const keys = [chosen('time'), chosen('memory')];
  byId('queries-note').textContent = `${figures[keys[0]][0]}, then ${figures[keys[1]][0].toLowerCase()} memory, by strategy.`;
  const setting = inSetting();
  const rows = queries.flatMap(({query, xpath}) => {
    const some = setting.filter(run => run.query === query);
    const notes = new Set(some.filter(run => run.note).map(run => `${run.verdict}: ${run.note}`));
    const text = html('td', {}, html('b', {}, query + ' '), xpath,
                      ...[...notes].map(note => html('p', {class: note.startsWith('wrong') ? 'bad' : ''}, note)));
    const results = some.find(hasAnswer)?.results.toLocaleString('en') ?? '–';
    const costs = keys.map(key => cellsOf(some.map(run => run[key]), figures[key][1]));
    if (!isNarrow()) return [[text, results, ...costs.flat()]];
    text.colSpan = 1 + strategies.length;
    text.append(html('p', {}, `Results: ${results}`));
    return [[text], ...keys.map((key, n) => [figures[key][0], ...costs[n]])];
  });
  const head = isNarrow() ? strategies.map(badge) : ['Results', ...keys.flatMap(() => strategies.map(badge))];
  byId('queries').replaceChildren(table(['Query', ...head], rows));
  if (isNarrow()) return;
  for (const row of byId('queries').querySelectorAll('tr')) {
    for (const column of [2, 2 + strategies.length]) row.cells[column].classList.add('group');
  }
}

function show() {
  showSummary();
  showByQuery('time-chart', chosen('time'));
  showByQuery('memory-chart', chosen('memory'));
  showCourse('course-chart');
  showCycles('cycles-chart');
  showModel('model-chart');
  showTree();
  showQueries();
}

/// A link can make the choices, as in report.html#order=random&query=3.
function offer(id, options, preferred) {
  byId(id).append(...options.map(([value, text]) => html('option', {value}, text)));
  const wanted = new URLSearchParams(location.hash.slice(1)).get(id) ?? preferred;
  if (options.some(([value]) => String(value) === wanted)) byId(id).value = wanted;
  byId(id).onchange = show;
}

const named = (all, ending) => Object.keys(all).filter(key => key.endsWith(ending)).map(key => [key, all[key][0]]);
offer('order', settings.orders.map(order => [order, order]));
offer('cap', settings.caps.map(cap => [cap, bytes.text(cap)]), String(2 ** 20));
offer('query', queries.map(run => [run.query, `${run.query}  ${run.xpath.slice(0, 200)}`]));
offer('time', named(figures, '_seconds'));
offer('memory', named(figures, '_memory'));
offer('model', named(models, ''));
showLegend();
showHeader();
openTree();
show();
let drawnWidth = innerWidth;
window.onresize = () => {
  if (drawnWidth !== innerWidth) show();
  drawnWidth = innerWidth;
};
