// `npm run bench:publish -- results.json…` writes their tables into the manual, and keeps the others.
import { readFileSync, writeFileSync } from 'node:fs';
import { drawGrid } from './chart.js';
import { formatHeadline, HEADLINE_SUITES, isInHeadline } from './headline.js';
import { formatSuite, figuresOf, type Results, type SuiteResult } from './report.js';
import { SUITES } from './suites/index.js';

const PAGE = 'docs/benchmark-tables.md';
const MARK = '<!-- The rest is written by `npm run bench:publish`. -->';
const HEADLINE_PAGES = ['README.md', 'docs/benchmarks.md'];
const HEADLINE = /^\| Cache +\| Lifetime .*(\n\|.*)+/m;

function formatTable(name: string, result: SuiteResult): string {
  const summary = Object.entries(result.summary).filter(([line]) => !isInHeadline(name, line));
  return formatSuite({ ...result, summary: Object.fromEntries(summary) });
}

function writeTables(suites: Results['suites'], { machine, workloads }: Results): void {
  const [prose, published] = readFileSync(PAGE, 'utf8').split(MARK);
  const sections = published.split(/^(?=## )/m);
  const tables = Object.entries(SUITES).flatMap(([name, { title }]) =>
    name in suites
      ? formatTable(name, suites[name])
      : (sections.find((section) => section.startsWith(`## ${title}\n`))?.trim() ?? []),
  );
  const setting = `Measured with ${machine.replace(/(v\d+)[\d.]+/, '$1')}, on ${workloads}.`;
  writeFileSync(PAGE, `${[prose + MARK, setting, ...tables].join('\n\n')}\n`);
}

function writeHeadline(page: string, table: string): void {
  const text = readFileSync(page, 'utf8');
  if (!HEADLINE.test(text)) throw new Error(`${page} has no table that starts with "Cache" and "Lifetime"`);
  writeFileSync(
    page,
    text.replace(HEADLINE, () => table),
  );
}

const runs = process.argv.slice(2).map((file) => JSON.parse(readFileSync(file, 'utf8')) as Results);
if (runs.length === 0) throw new Error('Name the files that `npm run bench -- --full --json FILE` wrote');
const suites: Results['suites'] = Object.assign({}, ...runs.map((run) => run.suites));
const missing = HEADLINE_SUITES.filter((name) => !(name in suites));
if (missing.length > 0 && missing.length < HEADLINE_SUITES.length)
  throw new Error(
    `The README's table is made from ${HEADLINE_SUITES.join(', ')}. Also run ${missing.join(', ')}.`,
  );

writeTables(suites, runs[0]);
if (missing.length === 0) {
  for (const page of HEADLINE_PAGES) writeHeadline(page, formatHeadline(suites));
  writeFileSync('docs/speed.svg', drawGrid(figuresOf(suites.plain)));
}
