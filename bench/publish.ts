// `npm run bench:publish -- results.json…` writes their figures into bench/results, the README and the chart.
import { readFileSync, writeFileSync } from 'node:fs';
import { Command } from 'commander';
import { drawGrid } from './chart.js';
import { formatHeadline, HEADLINE_SUITES, isInHeadline } from './headline.js';
import { figuresOf, type Results } from './report.js';
import { writeResultFiles, type Measured } from './result-files.js';
import { SUITES } from './suites/index.js';

const HEADLINE = /^\| Cache +\| Lifetime .*(\n\|.*)+/m;

function readRun(file: string): Results {
  const text = readFileSync(file, 'utf8');
  const refusal = `${file} is not a file that \`npm run bench -- --json FILE\` wrote`;
  let run: Results | null;
  try {
    run = JSON.parse(text);
  } catch (error) {
    throw new Error(`${refusal}: ${(error as Error).message}`, { cause: error });
  }
  if (!run?.suites || !run.machine) throw new Error(refusal);
  return run;
}

/** The suites of a run, without the lines of their summaries that the README's table has. */
function readSuites(file: string): [string, Measured][] {
  const { suites, machine, workloads } = readRun(file);
  return Object.entries(suites).map(([name, result]) => {
    if (!Object.hasOwn(SUITES, name)) throw new Error(`${file} has a suite "${name}", which does not exist`);
    if (Object.keys(result.samples).length === 0) throw new Error(`${file} has no figures for ${name}`);
    const lines = Object.entries(result.summary).filter(([line]) => !isInHeadline(name, line));
    return [name, { ...result, summary: Object.fromEntries(lines), machine, workloads }];
  });
}

function writeHeadline(table: string): void {
  const text = readFileSync('README.md', 'utf8');
  if (!HEADLINE.test(text)) throw new Error('README.md has no table that starts with "Cache" and "Lifetime"');
  writeFileSync(
    'README.md',
    text.replace(HEADLINE, () => table),
  );
}

function publish(files: string[]): void {
  const suites = Object.fromEntries(files.flatMap(readSuites));
  const missing = HEADLINE_SUITES.filter((name) => !(name in suites));
  if (missing.length === 0) {
    writeHeadline(formatHeadline(suites));
    writeFileSync('docs/speed.svg', drawGrid(figuresOf(suites.plain)));
  } else if (missing.length < HEADLINE_SUITES.length) {
    throw new Error(
      `The README's table is made from ${HEADLINE_SUITES.join(', ')}. Also run ${missing.join(', ')}.`,
    );
  }
  writeResultFiles('bench/results', Object.keys(SUITES), suites);
}

const command = new Command('npm run bench:publish --')
  .argument(
    '<files...>',
    'what `npm run bench -- --full --json FILE` wrote; the last file with a suite counts',
  )
  .parse();
try {
  publish(command.args);
} catch (error) {
  command.error(`error: ${(error as Error).message}`);
}
