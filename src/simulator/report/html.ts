import { dot, line, plot } from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { escapeControls } from '../../util/text.js';
import type { Simulation } from '../simulate.js';
import { adviceFor } from './advice.js';
import { formatPercent, formatSize, gridsOf, headingOf, isBest, type Grid } from './figures.js';

/** Each series' colour on a light and on a dark page. */
const COLOURS = [
  ['#0b62c4', '#62aeff'],
  ['#a86a00', '#f2b53d'],
  ['#7d4b2a', '#cf9f7c'],
  ['#cf2436', '#ff6b76'],
  ['#6b7280', '#9ca3af'],
  ['#0e8a4f', '#4fd48f'],
  ['#8438c9', '#c495ff'],
  ['#008795', '#43d3e0'],
  ['#c22f8f', '#ff86d0'],
  ['#627a00', '#b4d334'],
  ['#d2500a', '#ff9552'],
  ['#3b3fa8', '#8f94ff'],
];
/** Dashes tell series apart where colours cannot. */
const DASHES = ['none', '7 3', '2 3'];
/** Labels of sizes keep this share of the axis between them. */
const TICK_GAP = 0.1;

const ABOUT_OPTIMAL = 'The policy called optimal knows the future, so it is there only for comparison.';

const variables = (scheme: number): string =>
  COLOURS.map((pair, at) => `--series-${at}: ${pair[scheme]};`).join(' ');

const STYLE = `
:root { color-scheme: light dark; background: #fff; color: #1b1f24; ${variables(0)} }
@media (prefers-color-scheme: dark) { :root { background: #14171c; color: #e6e9ee; ${variables(1)} } }
body { font: 16px/1.5 system-ui, sans-serif; max-width: 860px; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.3rem; overflow-wrap: anywhere; }
h2 { font-size: 1.1rem; margin-top: 2rem; }
.scrolls { overflow-x: auto; }
.scrolls > svg { min-width: 600px; font-size: 13px; }
.legend { display: flex; flex-wrap: wrap; gap: 0 1.2rem; margin-bottom: 0.8rem; overflow-wrap: anywhere; }
table { border-collapse: collapse; width: 100%; margin-top: 1rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.25rem 0.6rem; text-align: right; white-space: nowrap; border-bottom: 1px solid #8885; }
th:first-child { text-align: left; }
td b { background: #8883; padding: 0.15rem 0.3rem; margin: -0.3rem; border-radius: 4px; }`;

/** One page that needs no network and runs no script. */
export function toHtml(name: string, simulation: Simulation): string {
  const heading = escape(headingOf(name, simulation));
  const hasOptimal = simulation.results.some(({ policy }) => policy === 'optimal');
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${heading}</title>
<style>${STYLE}</style>
<h1>${heading}</h1>
<ul>${adviceFor(simulation)
    .map((sentence) => `<li>${escape(sentence)}</li>`)
    .join('')}</ul>
${gridsOf(simulation).map(sectionOf).join('\n')}
<p>Bold marks the best cache at each size.${hasOptimal ? ` ${ABOUT_OPTIMAL}` : ''}</p>
</html>
`;
}

function escape(text: string): string {
  return escapeControls(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function styleOf(policy: string, at: number): { stroke: string; strokeDasharray: string } {
  if (policy === 'optimal') return { stroke: 'currentColor', strokeDasharray: '10 5' };
  const dash = (at + Math.floor(at / COLOURS.length)) % DASHES.length;
  return { stroke: `var(--series-${at % COLOURS.length})`, strokeDasharray: DASHES[dash] };
}

function sectionOf(grid: Grid): string {
  const legend = grid.rows.map(({ policy }, at) => {
    const { stroke, strokeDasharray } = styleOf(policy, at);
    const swatch = `<path d="M0 4h28" stroke-width="3" stroke="${stroke}" stroke-dasharray="${strokeDasharray}"/>`;
    return `<span><svg width="28" height="8" aria-hidden="true">${swatch}</svg> ${escape(policy)}</span>`;
  });
  const head = grid.sizes.map((size) => `<th scope="col">${formatSize(size, grid.unit)}</th>`);
  const rows = grid.rows.map((row) => {
    const cells = row.ratios.map((ratio, column) =>
      isBest(grid, row, column)
        ? `<td><b>${formatPercent(ratio)}</b></td>`
        : `<td>${formatPercent(ratio)}</td>`,
    );
    return `<tr><th scope="row">${escape(row.policy)}</th>${cells.join('')}</tr>`;
  });
  return `<h2>${grid.title} by cache size in ${grid.unit}</h2>
<div class="legend">${legend.join('')}</div>
<div class="scrolls">${chartOf(grid)}</div>
<div class="scrolls"><table><tr><th scope="col">policy</th>${head.join('')}</tr>${rows.join('\n')}</table></div>`;
}

/** In whole points and at least one, so that level curves still get an axis. */
function rangeOf(rows: Grid['rows']): number[] {
  const percents = rows.flatMap(({ ratios }) => ratios.map((ratio) => ratio * 100));
  const low = Math.min(Math.floor(Math.min(...percents)), 99);
  return [low, Math.max(Math.ceil(Math.max(...percents)), low + 1)];
}

function ticksOf(sizes: number[]): number[] {
  const leastStep = (sizes.at(-1)! / sizes[0]) ** TICK_GAP;
  const ticks = [sizes[0]];
  for (const size of sizes) if (size > ticks.at(-1)! * leastStep) ticks.push(size);
  return ticks;
}

/** The chart holds no text from the user. */
function chartOf({ title, unit, sizes, rows }: Grid): string {
  const marks = rows.flatMap(({ policy, ratios }, at) => {
    const points = ratios.map((ratio, column) => [sizes[column], ratio * 100]);
    const style = styleOf(policy, at);
    return [
      line(points, { ...style, strokeWidth: 2, strokeLinecap: 'butt' }),
      dot(points, { fill: style.stroke, r: 3 }),
    ];
  });
  return plot({
    document: parseHTML('<html></html>').document,
    ariaLabel: `${title} by cache size. The table below has the figures.`,
    width: 860,
    height: 460,
    marginTop: 32,
    marginRight: 40,
    marginBottom: 48,
    x: {
      type: 'log',
      label: `Cache size in ${unit}`,
      ticks: ticksOf(sizes),
      tickFormat: (size: number) => formatSize(size, unit),
      inset: 12,
    },
    y: { label: `${title} (%)`, grid: true, nice: true, domain: rangeOf(rows) },
    marks,
  }).outerHTML;
}
