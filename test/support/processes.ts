import { spawnSync } from 'node:child_process';
import { join } from 'node:path';

export const ROOT = join(__dirname, '../..');

/** Runs a script against the built package in a new process, and returns what it printed. */
export function runScript(source: string, flags: string[] = []) {
  const prelude = `const warmlist = require('warmlist');
    const collect = async () => { for (let i = 0; i < 3; i++) { await new Promise(setImmediate); gc(); } };`;
  const script = `${prelude} (async () => { ${source} })()`;
  const run = spawnSync(process.execPath, ['--expose-gc', ...flags, '-e', script], {
    cwd: ROOT,
    encoding: 'utf8',
    timeout: 50_000,
  });
  if (run.status !== 0) throw new Error(`The script ended with ${run.status ?? run.signal}: ${run.stderr}`);
  return run.stdout.trim();
}
