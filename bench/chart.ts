import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import type { Figures } from './suite.js';
import { PLAIN_PEERS } from './suites/services.js';

/** Readable on a light page and on a dark one. */
const [OURS, THEIRS, INK] = ['#2f81f7', '#d97706', '#7d8590'];

/** The speed of `LRUCache` and of the fastest peer in each cell of the main grid, as SVG. */
export function drawGrid(figures: Figures): string {
  const rows = Object.entries(figures).map(([cell, row]) => ({
    cell,
    ours: row['lru-cache'] / row.LRUCache,
    peer: row['lru-cache'] / Math.min(...PLAIN_PEERS.map((name) => row[name])),
  }));
  const caption = (text: string, fill: string, dx: number): Plot.Markish =>
    Plot.text([text], { frameAnchor: 'top-left', dx, dy: -22, fill, fontWeight: 'bold' });
  const chart = Plot.plot({
    document: parseHTML('<html></html>').document,
    width: 720,
    marginLeft: 190,
    marginRight: 50,
    marginTop: 34,
    marginBottom: 46,
    x: {
      label: "Requests a second, as a multiple of lru-cache's",
      labelAnchor: 'center',
      labelArrow: false,
      grid: true,
    },
    y: { label: null, domain: rows.map(({ cell }) => cell), tickSize: 0 },
    marks: [
      Plot.barX(rows, { x: 'ours', y: 'cell', fill: OURS, insetTop: 2, insetBottom: 2 }),
      Plot.ruleX([1], { strokeDasharray: '3 3' }),
      Plot.dot(rows, { x: 'peer', y: 'cell', fill: THEIRS, stroke: 'white', r: 4.5 }),
      Plot.text(rows, {
        y: 'cell',
        text: ({ ours }) => `${ours.toFixed(1)}x`,
        frameAnchor: 'right',
        dx: 40,
        fill: OURS,
      }),
      caption('■ warmlist LRUCache', OURS, 0),
      caption('● the fastest other library', THEIRS, 170),
    ],
  });
  chart.setAttribute('xmlns', 'http://www.w3.org/2000/svg');
  chart.setAttribute('style', `color: ${INK}; font-size: 13px`);
  return `${chart.outerHTML}\n`;
}
