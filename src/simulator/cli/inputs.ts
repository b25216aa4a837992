import { statSync } from 'node:fs';
import { basename, extname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { messageOf } from '../../util/text.js';
import type { ContenderFactory } from '../replay/contender.js';
import { readTrace } from '../read-trace.js';
import { isNameTaken } from '../replay/simulate.js';
import { parseSize } from '../replay/sizes.js';
import type { Trace } from '../trace/trace.js';
import { generateTrace } from '../trace/workloads.js';
import type { Flags } from './flags.js';
import type { Progress } from './progress.js';

/** Scripts often leave stdin open and silent, so without `-` a pipe has only this long to deliver. */
const STDIN_WAIT_MS = 500;

/** Flags that make no sense together, or a value out of range. */
export class UsageError extends Error {}

/** The trace that the arguments ask for, and what to call it. */
export async function loadTrace(
  files: readonly string[],
  flags: Flags,
  progress: Progress,
): Promise<[string, Trace]> {
  const { workload, requests, keys, seed } = flags;
  const { format, column, costColumn, timeColumn, header, method, status, match, dropQuery, strict } = flags;
  const options = {
    writes: flags.writes,
    format,
    column,
    costColumn,
    timeColumn,
    header,
    method,
    status,
    match,
    dropQuery,
    strict,
  };
  const isGiven = (value: unknown): boolean => value !== undefined;
  const wantsFile = [files[0], flags.sizeColumn, ...Object.values(options)].some(isGiven);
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
  if (files.length > 1 && files.includes('-')) throw new UsageError('- for stdin cannot be read with files');
  const isStdin = files.length === 0 || files[0] === '-';
  if (files.length === 0 && process.stdin.isTTY) throw new UsageError('name a trace file, or - for stdin');
  const name = isStdin ? 'stdin' : files.length === 1 ? basename(files[0]) : `${files.length} files`;
  const length = isStdin ? 0 : files.reduce((total, file) => total + lengthOf(file), 0);
  const wantsBytes = flags.sizes?.some((size) => parseSize(size).unit === 'bytes') === true;
  const sizeColumn = flags.sizeColumn ?? (wantsBytes ? 'size' : undefined);
  const onProgress = (bytes: number): void => progress.update(length === 0 ? 0 : bytes / length, '(reading)');
  const times = timeColumn ?? (flags.ttl === undefined ? false : undefined);
  const config = { ...options, sizeColumn, timeColumn: times } as const;
  return [name, await readTrace(isStdin ? process.stdin : files, { ...config, name, onProgress })];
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

/** Each module's factory and path, under its `name` export or else the name of its file. */
export async function loadContenders(
  files: readonly string[],
  policies: readonly string[] | undefined,
): Promise<{ contenders: Record<string, ContenderFactory>; modules: Map<string, string> }> {
  const modules = new Map<string, string>();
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
    modules.set(name, /^[./]|:/.test(file) ? file : `./${file}`);
  }
  return { contenders: Object.fromEntries(contenders), modules };
}
