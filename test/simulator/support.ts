import { spawn } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readTrace, TraceError, type ReadTraceConfig, type Trace } from 'warmlist/simulator';
import { CLI, ROOT } from '../support/processes';

export { CLI };

export const fixture = (name: string) => readFileSync(join(ROOT, 'test/fixtures', name));

/** What each `trace-keys.*` fixture holds, compressed. */
export const FIXTURE_KEYS = Array.from({ length: 300 }, (_, at) => `user:${(at * at) % 41}`);

export async function* streamOf(content: string | Buffer, chunkBytes = Infinity) {
  const bytes = Buffer.from(content);
  for (let at = 0; at < bytes.length; at += chunkBytes) yield bytes.subarray(at, at + chunkBytes);
}

export const idsOf = (trace: Trace) => trace.blocks.flatMap(({ ids }) => [...ids]);

const numbersOf = (field: 'sizes' | 'costs' | 'times') => (trace: Trace) =>
  trace.blocks.flatMap((block) => [...block[field].subarray(0, block.ids.length)]);

export const [sizesOf, costsOf, timesOf] = (['sizes', 'costs', 'times'] as const).map(numbersOf);

/** The ids that a trace of these keys must have: each key's rank by first sight. */
export function numbered(keys: unknown[]) {
  const distinct = [...new Set(keys)];
  return keys.map((key) => distinct.indexOf(key));
}

type Options = ReadTraceConfig & { chunkBytes?: number };

export const read = (content: string | Buffer, { chunkBytes, ...options }: Options = {}) =>
  readTrace(streamOf(content, chunkBytes), { name: 'in', ...options });

export const readIds = async (content: string | Buffer, options?: Options) =>
  idsOf(await read(content, options));

/** The message of the TraceError that reading must end in. */
export async function faultOf(content: string | Buffer, options?: Options) {
  const outcome = await read(content, options).catch((error) => error);
  expect(outcome).toBeInstanceOf(TraceError);
  return outcome.message;
}

export function oracleRecords(...requests: [key: bigint, size: number][]) {
  const bytes = Buffer.alloc(requests.length * 24);
  requests.forEach(([key, size], at) => {
    bytes.writeUInt32LE(at, at * 24);
    bytes.writeBigUInt64LE(key, at * 24 + 4);
    bytes.writeUInt32LE(size, at * 24 + 12);
    bytes.writeBigInt64LE(BigInt(-at), at * 24 + 16);
  });
  return bytes;
}

export const logLine = (path: string, size: number | string = 100, rest = '') =>
  `127.0.0.1 - ann [10/Oct/2025:13:55:36 +0000] "GET ${path} HTTP/1.1" 200 ${size}${rest}\n`;

/** A folder that lasts as long as the test file. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'warmlist-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  const path = (name: string) => join(folder, name);
  const write = (name: string, content: string | Buffer) => {
    writeFileSync(path(name), content);
    return path(name);
  };
  return { folder, path, write };
}

/** Runs the built command. */
export function warmlist(args: string[], { cwd = ROOT, input = '' as string | Buffer } = {}) {
  const child = spawn(process.execPath, [CLI, ...args], { cwd });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  child.stdin.on('error', () => undefined).end(input);
  return new Promise<typeof output & { status: number }>((resolve) =>
    child.on('close', (status) => resolve({ status, ...output })),
  );
}
