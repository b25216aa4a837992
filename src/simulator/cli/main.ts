#!/usr/bin/env node
import { accessSync, constants, readFileSync, realpathSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Command, CommanderError } from 'commander';
import { escapeControls } from '../../util/text.js';
import { toCsv, toJson, toTable } from '../report/text.js';
import { simulate, type Simulation } from '../simulate.js';
import { messageOf } from '../trace-error.js';
import { describeFlags, type Flags } from './flags.js';
import { loadContenders, loadTrace, UsageError } from './inputs.js';
import { Progress } from './progress.js';

/** In a shorter run, a speed says more about the compiler warming up than about the policy. */
const FEWEST_REQUESTS_TIMED = 2_000_000;

async function runSimulation(file: string | undefined, flags: Flags): Promise<void> {
  if (flags.html !== undefined) checkWritable(flags.html, [file, ...(flags.contender ?? [])]);
  const contenders = await loadContenders(flags.contender ?? [], flags.policies);
  const progress = new Progress();
  let name: string;
  let simulation: Simulation;
  try {
    const [loadedName, trace] = await loadTrace(file, flags, progress);
    name = loadedName;
    progress.update(0, '(reading)');
    const { policies, sizes } = flags;
    simulation = await simulate(trace, {
      policies,
      sizes,
      contenders,
      onProgress: (...now) => progress.update(...now),
    });
  } finally {
    progress.stop();
  }

  if (flags.json === true) await print(toJson(simulation));
  else if (flags.csv === true) await print(toCsv(simulation));
  else await print(toTable(name, simulation)).then(() => printSpeeds(simulation, progress));
  if (flags.html === undefined) return;
  const { toHtml } = await import('../report/html.js');
  writeFileSync(flags.html, toHtml(name, simulation));
}

/** Fails before the work and not after it. */
function checkWritable(output: string, inputs: (string | undefined)[]): void {
  const existing = statSync(output, { throwIfNoEntry: false });
  for (const input of inputs) {
    const other = input === undefined ? undefined : statSync(input, { throwIfNoEntry: false });
    if (other !== undefined && other.ino === existing?.ino && other.dev === existing.dev) {
      throw new UsageError(`--html would overwrite ${input}`);
    }
  }
  if (existing?.isDirectory() === true) throw new Error(`${output}: cannot be written: it is a folder`);
  try {
    accessSync(existing === undefined ? dirname(output) : output, constants.W_OK);
  } catch (cause) {
    throw new Error(`${output}: cannot be written: ${messageOf(cause)}`, { cause });
  }
}

function print(text: string): Promise<void> {
  return new Promise((resolve, reject) => {
    // A reader that stops early, such as `head`, is no failure.
    process.stdout.on('error', () => undefined);
    process.stdout.write(text, (error?: NodeJS.ErrnoException | null) =>
      error && error.code !== 'EPIPE' ? reject(error) : resolve(),
    );
  });
}

/** On stderr, so that stdout is the same on every run. */
function printSpeeds({ requests, results }: Simulation, { millisecondsByTask }: Progress): void {
  const policies = [...new Set(results.map(({ policy }) => policy))];
  const replayed = (requests * results.length) / policies.length;
  if (replayed < FEWEST_REQUESTS_TIMED) return;
  const speeds = policies.map((policy) => {
    return `${escapeControls(policy)} ${(replayed / millisecondsByTask.get(policy)! / 1000).toFixed(1)}`;
  });
  console.error(`\nMillion requests a second: ${speeds.join(', ')}`);
}

function version(): string {
  const manifest = join(realpathSync(process.argv[1]), '../../../../package.json');
  return (JSON.parse(readFileSync(manifest, 'utf8')) as { version: string }).version;
}

function exitCodeFor(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  console.error(`error: ${escapeControls(messageOf(error))}`);
  return error instanceof UsageError || error instanceof RangeError ? 2 : 1;
}

const program = new Command('warmlist')
  .version(version())
  .exitOverride()
  .configureOutput({ outputError: (text, write) => write(text.split('\n').map(escapeControls).join('\n')) })
  .addHelpText(
    'after',
    '\nExamples:\n  warmlist simulate\n  warmlist simulate access.log.gz\n  warmlist simulate --help',
  );
describeFlags(program.command('simulate')).action(runSimulation);

// Running out of work before the exit below means a promise that nothing can settle, and Node would exit with 0.
process.once('beforeExit', () => process.exit(exitCodeFor(new Error('a contender never answered'))));

// An explicit exit, because a contender's timers or a pipe that is still open would hold the process.
program.parseAsync().then(
  () => process.exit(0),
  (error: unknown) => process.exit(exitCodeFor(error)),
);
