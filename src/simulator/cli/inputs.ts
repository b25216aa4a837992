import { statSync } from 'node:fs';
import { basename, extname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { ContenderFactory } from '../players.js';
import { readTrace } from '../read-trace.js';
import { isNameTaken } from '../simulate.js';
import { parseSize } from '../sizes.js';
import { messageOf } from '../trace-error.js';
import type { Trace } from '../trace.js';
import { generateTrace } from '../workloads.js';
import type { Flags } from './flags.js';
import type { Progress } from './progress.js';

/** Scripts often leave stdin open and silent, so without `-` a pipe has only this long to deliver. */
const STDIN_WAIT_MS = 500;

/** Flags that make no sense together, or a value out of range. */
export class UsageError extends Error {}

/** The trace that the arguments ask for, and what to call it. */
export async function loadTrace(
  file: string | undefined,
  flags: Flags,
  progress: Progress,
): Promise<[string, Trace]> {
  const { format, column, header, workload, requests, keys, seed } = flags;
  const isGiven = (value: unknown): boolean => value !== undefined;
  const wantsFile = [file, format, column, flags.sizeColumn, header].some(isGiven);
  const wantsWorkload = [workload, requests, keys, seed].some(isGiven);
  if (wantsFile && wantsWorkload)
    throw new UsageError('--workload, --requests, --keys and --seed are not for a trace file');

  if (!wantsFile && (wantsWorkload || !(await stdinHasData()))) {
    try {
      return [
        `The built-in ${workload ?? 'mixed'} workload`,
        generateTrace(workload ?? 'mixed', { requests, keys, seed }),
      ];
    } catch (error) {
      throw new UsageError(`--${messageOf(error)}`, { cause: error });
    }
  }
  const isStdin = file === undefined || file === '-';
  if (file === undefined && process.stdin.isTTY) throw new UsageError('name a trace file, or - for stdin');
  const name = isStdin ? 'stdin' : file;
  const length = isStdin ? 0 : lengthOf(file);
  const wantsBytes = flags.sizes?.some((size) => parseSize(size).unit === 'bytes') === true;
  const sizeColumn = flags.sizeColumn ?? (wantsBytes ? 'size' : undefined);
  const onProgress = (bytes: number): void => progress.update(length === 0 ? 0 : bytes / length, '(reading)');
  return [
    basename(name),
    await readTrace(isStdin ? process.stdin : file, { format, column, sizeColumn, header, name, onProgress }),
  ];
}

function lengthOf(file: string): number {
  try {
    return statSync(file).size;
  } catch {
    // Reading it will fail too, and say why.
    return 0;
  }
}

async function stdinHasData(): Promise<boolean> {
  const { stdin } = process;
  if (stdin.isTTY) return false;
  const isSilent = await new Promise<boolean>((answer) => {
    setTimeout(answer, STDIN_WAIT_MS, true).unref();
    for (const event of ['readable', 'error']) stdin.once(event, () => answer(false));
  });
  if (stdin.readableLength > 0) return true;
  if (isSilent)
    console.error('Nothing came on stdin, so a built-in workload runs. To wait for stdin, pass -.');
  stdin.destroy();
  return false;
}

/** Each module's factory, under its `name` export or else the name of its file. */
export async function loadContenders(
  files: readonly string[],
  policies: readonly string[] | undefined,
): Promise<Record<string, ContenderFactory>> {
  const contenders = new Map<string, ContenderFactory>();
  for (const file of files) {
    const loaded = (await import(pathToFileURL(resolve(file)).href).catch((cause: unknown) => {
      throw new Error(`${file}: cannot be loaded: ${messageOf(cause).replace(/ imported from .*/, '')}`, {
        cause,
      });
    })) as { default?: { default?: unknown }; name?: unknown };
    // A module compiled to CommonJS has its default export one level down.
    const factory = loaded.default?.default ?? loaded.default;
    if (typeof factory !== 'function')
      throw new Error(`${file}: its default export must be a function, (limit) => cache`);
    let name = typeof loaded.name === 'string' ? loaded.name : basename(file, extname(file));
    while (contenders.has(name) || isNameTaken(name, policies)) name += ' (contender)';
    contenders.set(name, factory as ContenderFactory);
  }
  return Object.fromEntries(contenders);
}
