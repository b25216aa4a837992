import { execFile, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';

export const ROOT = join(__dirname, '../..');

const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

/** The `warmlist` command. */
export const CLI = join(ROOT, manifest.bin.warmlist);

/** The declarations that an `import` of each entry finds. */
export const TYPES: Record<string, string[]> = Object.fromEntries(
  Object.entries<any>(manifest.exports)
    .filter(([, files]) => files.import !== undefined)
    .map(([path, files]) => [`warmlist${path.slice(1)}`, [join(ROOT, files.import.replace(/js$/, 'd.ts'))]]),
);

/** Runs a script against the built package in a new process, and returns what it printed. */
export function runScript(source: string, flags: string[] = [], env: object = {}) {
  const prelude = `const warmlist = require('warmlist');
    const collect = async () => { for (let i = 0; i < 3; i++) { await new Promise(setImmediate); gc(); } };
    const inUse = async () => { await collect(); const used = process.memoryUsage(); return used.heapUsed + used.arrayBuffers; };`;
  const script = `${prelude} (async () => { ${source} })()`;
  const run = spawnSync(process.execPath, ['--expose-gc', ...flags, '-e', script], {
    cwd: ROOT,
    env: { ...process.env, ...env },
    encoding: 'utf8',
    timeout: 50_000,
  });
  if (run.status !== 0) throw new Error(`The script ended with ${run.status ?? run.signal}: ${run.stderr}`);
  return run.stdout.trim();
}

/** Starts a TypeScript file against the built package in a new process. The promise has what it printed, and the `child`. */
export function runProgram(file: string, args: string[] = [], options: { env?: object; cwd?: string } = {}) {
  const env = {
    ...process.env,
    ...options.env,
    TSX_TSCONFIG_PATH: join(ROOT, 'scripts/built.tsconfig.json'),
  };
  const flags = ['--import', pathToFileURL(join(ROOT, 'node_modules/tsx/dist/loader.mjs')).href];
  return promisify(execFile)(process.execPath, [...flags, resolve(ROOT, file), ...args], {
    cwd: options.cwd ?? ROOT,
    env,
    timeout: 50_000,
  });
}
