import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { SingleBar } from 'cli-progress';
import { Command, InvalidArgumentError, Option } from 'commander';
import { BASELINE } from './builds.js';
import { Cell } from './cell.js';
import { formatSuite, figuresOf, type Results, type Samples, type SuiteResult } from './report.js';
import { describeMachine, withWorkloads } from './setting.js';
import { compare } from './statistics.js';
import type { Setting } from './suite.js';
import { LONG_SUITES, SUITES } from './suites/index.js';

interface Flags {
  full?: boolean;
  traces?: string;
  suites?: string[];
  rounds: number;
  cases?: string;
  contenders?: string;
  baseline?: string;
  json?: string;
}

/** The contenders that `--baseline` measures twice. */
const OURS = /^(LRUCache|LFUCache|AdaptiveCache|compat|warmlist)/;

function parseRounds(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It must be a whole number above 0.');
  return Number(text);
}

async function runSuite(name: string, flags: Flags, setting: Setting): Promise<SuiteResult> {
  const suite = SUITES[name];
  const cases = suite.cases(setting.full).filter((each) => new RegExp(flags.cases ?? '').test(each));
  const contenders = suite
    .contenders(setting.full)
    .filter((each) => new RegExp(flags.contenders ?? '').test(each))
    .flatMap((each) =>
      setting.baseline !== undefined && OURS.test(each) ? [each, each + BASELINE] : [each],
    );
  const rounds = suite.isExact ? 1 : flags.rounds;
  const samples: Samples = {};
  const format = `${name} {bar} {value}/{total}, {eta}s left`;
  const progress = new SingleBar({
    format,
    clearOnComplete: true,
    noTTYOutput: true,
    notTTYSchedule: 30_000,
  });
  progress.start(rounds * cases.length * contenders.length, 0);
  try {
    for (let round = 0; round < rounds; round++) {
      for (const each of cases) {
        // The order flips each round, so that a drift in the machine's speed favours nobody.
        for (const contender of round % 2 === 0 ? contenders : contenders.toReversed()) {
          const cell = new Cell([name, each, contender, setting]);
          const figure = await cell.measure();
          await cell.close();
          if (figure !== undefined) ((samples[each] ??= {})[contender] ??= []).push(figure);
          progress.increment();
        }
      }
    }
  } finally {
    progress.stop();
  }
  const takesMedian = suite.takesMedian ?? false;
  const summaryBy = (takesMedian: boolean): Record<string, number> => {
    const figures = figuresOf({ samples, takesMedian });
    const overBaseline = contenders.map((each) => compare(figures, each, [each + BASELINE]));
    return Object.assign({}, suite.summarize?.(figures), ...overBaseline);
  };
  return {
    title: suite.title,
    unit: suite.unit,
    takesMedian,
    relativeTo: suite.relativeTo,
    samples,
    summary: summaryBy(takesMedian),
    medianSummary: takesMedian || rounds === 1 ? undefined : summaryBy(true),
  };
}

async function main(flags: Flags, workloadFolder: string): Promise<void> {
  const setting = {
    full: flags.full ?? false,
    workloadFolder,
    baseline: flags.baseline && resolve(flags.baseline),
  };
  const results: Results = {
    machine: describeMachine(),
    workloads: flags.traces === undefined ? 'generated workloads' : 'real traces',
    suites: {},
  };
  console.log(
    `${results.machine}; ${results.workloads}. Of ${flags.rounds} rounds, the lowest + the way to the median, or the median ± half the range.\n`,
  );
  for (const name of flags.suites ?? names.filter((each) => setting.full || !LONG_SUITES.includes(each))) {
    results.suites[name] = await runSuite(name, flags, setting);
    console.log(`${formatSuite(results.suites[name])}\n`);
    if (flags.json !== undefined) writeFileSync(flags.json, `${JSON.stringify(results)}\n`);
  }
}

const names = Object.keys(SUITES);
const command = new Command('npm run bench --')
  .option('--full', 'run every case and peer at full length')
  .option(
    '--traces <folder>',
    'replay orm-busy, oltp and p3 from this folder, in place of generated workloads',
  )
  .addOption(new Option('--suites <names...>', 'the suites to run').choices(names))
  .option('--cases <pattern>', 'only the cases that match this regular expression')
  .option('--contenders <pattern>', 'only the contenders that match this regular expression')
  .option('--rounds <count>', 'how often each cell is measured', parseRounds, 3)
  .option('--baseline <folder>', 'also measure the built checkout of warmlist in this folder')
  .option('--json <file>', 'also write every figure to this file')
  .parse();
const flags = command.opts<Flags>();
withWorkloads(flags.traces, (folder) => main(flags, folder)).catch((error: Error) =>
  command.error(`error: ${error.message}`),
);
