// Units, scales, axes and marks. All text is set through text nodes, so a user's text is never markup.

export const byId = id => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}
export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
    fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

export function table(head, rows) {
  const cell = value => value instanceof HTMLTableCellElement ? value : html('td', {}, value);
  return html('table', {}, html('thead', {}, html('tr', {}, ...head.map(name => html('th', {}, name)))),
              html('tbody', {}, ...rows.map(row => html('tr', {}, ...row.map(cell)))));
}

// A unit prints a value, and knows the base in which its values are round.
export const digits = value => (value >= 100 ? Math.round(value) : +value.toPrecision(3)).toLocaleString('en');
function unit(base, steps) {
  const text = value => {
    if (value === 0) return '0';
    const [size, name] = steps.findLast(([least]) => value >= least * 0.9995) ?? steps[0];
    return digits(value / size) + name;
  };
  return {base, text};
}
export const seconds = unit(10, [[1e-6, ' µs'], [1e-3, ' ms'], [1, ' s']]);
export const bytes = unit(2, [[1, ' B'], [2 ** 10, ' KiB'], [2 ** 20, ' MiB'], [2 ** 30, ' GiB']]);
export const count = unit(10, [[1, '']]);

// A scale has ticks, and tells where a value lies on it, from 0 to 1.
export function linearScale(values, {base, text}, mostTicks) {
  const most = Math.max(0, ...values) || 1;
  const power = base ** Math.floor(Math.log(most / mostTicks) / Math.log(base));
  const step = power * (base === 2 ? [1, 2] : [1, 2, 5, 10]).find(n => n * power * mostTicks >= most);
  const steps = Math.ceil(most / step);
  return {text, ticks: Array.from({length: steps + 1}, (_, n) => n * step), at: v => v / (steps * step)};
}

export function logScale(values, {base, text}, mostTicks) {
  const positive = values.filter(value => value > 0);
  if (positive.length === 0) positive.push(1);
  const low = Math.log(Math.min(...positive) / 1.25), high = Math.log(Math.max(...positive) * 1.25);
  const at = value => Math.max(0, (Math.log(value) - low) / (high - low));
  const ticksOf = (factors, stride) => {
    const ticks = [];
    for (let power = -32; power < 64; power += stride) ticks.push(...factors.map(n => n * base ** power));
    return ticks.filter(tick => at(tick) > 0 && at(tick) <= 1);
  };
  const fine = base === 2 ? [[1, 1.25, 1.5], [1, 1.5]] : [[1, 1.5, 2, 3, 5, 7], [1, 2, 5], [1, 3]];
  const choices = [...fine.map(factors => ticksOf(factors, 1)), ...[1, 2, 4, 8, 16].map(n => ticksOf([1], n))];
  return {text, at, ticks: choices.find(ticks => ticks.length <= mostTicks) ?? []};
}

/// Values that lie far apart would hide each other on a linear scale.
export function fittingScale(values, valueUnit, mostTicks) {
  const isWide = Math.max(...values) > 12 * Math.min(...values.filter(value => value > 0));
  return {...(isWide ? logScale : linearScale)(values, valueUnit, mostTicks), isLog: isWide};
}

// Shapes and dashes tell the strategies apart where colours do not.
const looks = {
  sq: {sign: '●', dash: 'none', shape: 'M-1 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0'},
  size: {sign: '■', dash: '7 3', shape: 'M-.85-.85h1.7v1.7h-1.7z'},
  dtd: {sign: '▲', dash: '2 2', shape: 'M0-1.15L1.1.85h-2.2z'},
  pft: {sign: '◆', dash: '9 3 2 3', shape: 'M0-1.2L1.2 0L0 1.2L-1.2 0z'},
};
export const colour = strategy => `var(--${strategy})`;
export const badge = strategy =>
    html('span', {}, html('span', {style: `color:${colour(strategy)};margin:0`}, looks[strategy].sign), ' ' + strategy);

/// Draws the axes into an element, at its width, and takes marks and lines in the units of the two scales.
export class Chart {
  static ticksAcross(id) { return Math.max(3, Math.floor(byId(id).clientWidth / 95)); }

  constructor(id, x, y, {xName, yName, leastWidth = 0, height = 250}) {
    const left = 76, right = 22, top = 8, bottom = height - 36;
    const width = Math.max(byId(id).clientWidth, leastWidth + left + right);
    this.x = value => left + x.at(value) * (width - left - right);
    this.y = value => bottom - y.at(value) * (bottom - top);
    this.root = svg('svg', {width, height, role: 'img', 'aria-label': `${yName} by ${xName}`});
    byId(id).replaceChildren(this.root);
    for (const [from, to] of x.bands ?? []) {
      this.add('rect', {class: 'band', x: this.x(from), width: this.x(to) - this.x(from), y: top, height: bottom - top});
    }
    for (const tick of y.ticks) {
      this.add('path', {class: 'grid', d: `M${left} ${this.y(tick)}H${width - right}`});
      this.add('text', {x: left - 5, y: this.y(tick) + 4, 'text-anchor': 'end'}, y.text(tick));
    }
    for (const tick of x.ticks) {
      if (!x.bands) this.add('path', {class: 'grid', d: `M${this.x(tick)} ${top}V${bottom}`});
      this.add('text', {x: this.x(tick), y: bottom + 15, 'text-anchor': 'middle'}, x.text(tick));
    }
    this.add('path', {stroke: 'var(--soft)', d: `M${left} ${bottom}H${width - right}`});
    this.add('text', {x: (left + width - right) / 2, y: height - 4, 'text-anchor': 'middle'}, xName);
    this.add('text', {transform: `translate(10 ${bottom / 2}) rotate(-90)`, 'text-anchor': 'middle'},
             yName + (y.isLog ? ' (log scale)' : ''));
  }

  add(tag, attributes, ...children) { return this.root.appendChild(svg(tag, attributes, ...children)); }

  mark(strategy, x, y, title, size = 3.6) {
    this.add('path', {d: looks[strategy].shape, fill: colour(strategy), 'fill-opacity': 0.9,
                      transform: `translate(${this.x(x)} ${this.y(y)}) scale(${size})`},
             svg('title', {}, `${strategy}: ${title}`));
  }

  line(points, attributes) {
    this.add('polyline', {fill: 'none', points: points.map(([x, y]) => [this.x(x), this.y(y)]).join(' '), ...attributes});
  }

  series(strategy, points) {
    this.line(points, {stroke: colour(strategy), 'stroke-width': 2, 'stroke-dasharray': looks[strategy].dash});
  }
}
