#!/usr/bin/env node
import { accessSync, constants, readFileSync, realpathSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Command, CommanderError } from 'commander';
import { escapeControls, messageOf } from '../../util/text.js';
import { ceilingsOf, simulate, type Simulation } from '../replay/simulate.js';
import { readingOf, warningsOf } from '../report/reading.js';
import { toCsv, toJson, toProse, toTable } from '../report/text.js';
import type { Trace } from '../trace/trace.js';
import { describeFlags, type Flags } from './flags.js';
import { loadContenders, loadTrace, UsageError } from './inputs.js';
import { Progress } from './progress.js';

/** In a shorter run, a speed says more about the compiler warming up than about the policy. */
const FEWEST_REQUESTS_TIMED = 2_000_000;

async function runSimulation(files: string[], flags: Flags): Promise<void> {
  if (flags.html !== undefined) checkWritable(flags.html, [...files, ...(flags.contender ?? [])]);
  const { contenders, modules } = await loadContenders(flags.contender ?? [], flags.policies);
  const { policies, sizes, ttl, warmup, writes } = flags;
  const progress = new Progress();
  let name: string;
  let trace: Trace;
  let simulation: Simulation;
  try {
    [name, trace] = await loadTrace(files, flags, progress);
    progress.update(0, '(reading)');
    const onProgress = progress.update.bind(progress);
    simulation = await simulate(trace, { policies, sizes, ttl, warmup, contenders, onProgress });
  } finally {
    progress.stop();
  }

  const isTable = flags.json !== true && flags.csv !== true;
  // Programs read --json and --csv, so only a person at a terminal is told how the trace was read.
  const reading = !isTable && process.stderr.isTTY ? readingOf(simulation, { trace, writes }) : [];
  const notes = [...reading, ...warningsOf(trace, simulation.results[0].ttl)];
  // Flags are to be pasted, so no line break may come between them.
  const isWrapped = (note: string): boolean => process.stderr.isTTY && !note.includes(' --');
  for (const note of notes) console.error(isWrapped(note) ? toProse([note]) : escapeControls(note));
  const hasAdvice = isTable || flags.html !== undefined;
  const context = {
    trace,
    writes,
    modules,
    ceilings: hasAdvice ? await ceilingsOf(trace, { ttl, warmup }) : undefined,
  };

  if (isTable) printSpeeds(trace, simulation, progress);
  await print(
    isTable ? toTable(name, simulation, context) : (flags.json === true ? toJson : toCsv)(simulation),
  );
  if (flags.html === undefined) return;
  const { toHtml } = await import('../report/html.js');
  writeFileSync(flags.html, toHtml(name, simulation, context));
}

/** Fails before the work and not after it. */
function checkWritable(output: string, inputs: string[]): void {
  const existing = statSync(output, { throwIfNoEntry: false });
  for (const input of inputs) {
    const other = statSync(input, { throwIfNoEntry: false });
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
function printSpeeds({ requests }: Trace, { results }: Simulation, { millisecondsByTask }: Progress): void {
  const policies = [...new Set(results.map(({ policy }) => policy))];
  const replayed = (requests * results.length) / policies.length;
  if (replayed < FEWEST_REQUESTS_TIMED) return;
  const speeds = policies.map((policy) => {
    return `${policy} ${(replayed / millisecondsByTask.get(policy)! / 1000).toFixed(1)}`;
  });
  console.error(`${toProse([`Million requests a second: ${speeds.join(', ')}`])}\n`);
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
