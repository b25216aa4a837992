import { escapeControls } from '../../util/text.js';
import type { Simulation } from '../replay/simulate.js';
import { adviceFor, codeFor } from './advice.js';
import { chartOf } from './chart.js';
import type { Context } from './context.js';
import { captionOf, formatPercent, formatSize, gridsOf, headingOf, isBest, type Grid } from './figures.js';
import { readingOf, warningsOf } from './reading.js';
import { colourVariables, stylesOf } from './series.js';

const ABOUT_OPTIMAL = 'The policy called optimal knows the future, so it is there only for comparison.';

const STYLE = `
:root { color-scheme: light dark; background: #fff; color: #1b1f24; ${colourVariables(0)} }
@media (prefers-color-scheme: dark) { :root { background: #14171c; color: #e6e9ee; ${colourVariables(1)} } }
body { font: 16px/1.5 system-ui, sans-serif; max-width: 860px; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.3rem; overflow-wrap: anywhere; }
h2 { font-size: 1.1rem; margin-top: 2rem; }
.reading { opacity: 0.8; overflow-wrap: anywhere; }
pre { background: #8882; padding: 0.7rem 1rem; border-radius: 6px; white-space: pre-wrap; overflow-wrap: anywhere; }
.scrolls { overflow-x: auto; }
.scrolls > svg { min-width: 600px; font-size: 13px; }
.legend { display: flex; flex-wrap: wrap; gap: 0 1.2rem; margin-bottom: 0.8rem; overflow-wrap: anywhere; }
table { border-collapse: collapse; width: 100%; margin-top: 1rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.25rem 0.6rem; text-align: right; white-space: nowrap; border-bottom: 1px solid #8885; }
th:first-child { text-align: left; }
td b { background: #8883; padding: 0.15rem 0.3rem; margin: -0.3rem; border-radius: 4px; }`;

/** One page that needs no network and runs no script. */
export function toHtml(name: string, simulation: Simulation, context: Context = {}): string {
  const { trace } = context;
  const reading = [
    ...readingOf(simulation, context),
    ...(trace === undefined ? [] : warningsOf(trace, simulation.results[0].ttl)),
  ];
  const advice = adviceFor(simulation, context).map((sentence) => `<li>${escape(sentence)}</li>`);
  const code = codeFor(simulation, context);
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
<p class="reading">${reading.map(escape).join('<br>')}</p>
<ul>${advice.join('')}</ul>
${code === undefined ? '' : `<pre><code>${code.split('\n').map(escape).join('\n')}</code></pre>`}
${gridsOf(simulation).map(sectionOf).join('\n')}
<p>Bold marks the best cache at each size.${hasOptimal ? ` ${ABOUT_OPTIMAL}` : ''}</p>
</html>
`;
}

function escape(text: string): string {
  return escapeControls(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function sectionOf(grid: Grid): string {
  const styles = stylesOf(grid.rows.map(({ policy }) => policy));
  const legend = grid.rows.map(({ policy }, at) => {
    const { stroke, strokeDasharray, strokeWidth } = styles[at];
    const swatch = `<path d="M0 4h28" stroke-width="${strokeWidth + 1}" stroke="${stroke}" stroke-dasharray="${strokeDasharray}"/>`;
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
  return `<h2>${captionOf(grid)}</h2>
<div class="legend">${legend.join('')}</div>
<div class="scrolls">${chartOf(grid, styles)}</div>
<div class="scrolls"><table><tr><th scope="col">policy</th>${head.join('')}</tr>${rows.join('\n')}</table></div>`;
}
