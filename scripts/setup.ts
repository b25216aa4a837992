// `npm run setup -- FOLDER…` installs those of the repository's private packages, or all of them.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const FOLDERS = ['bench', 'scripts/mutate', 'scripts/packaging', 'test/integrations', 'tools'];

/** Warnings are off, since Keyv 6 asks for Node 22 and is tested on Node 20 too. Errors show even under `npm run -s`. */
const INSTALL = 'npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error';

function hashOf(folder: string): string {
  const hash = createHash('sha256');
  for (const file of ['package.json', 'package-lock.json']) hash.update(readFileSync(join(folder, file)));
  return hash.digest('hex');
}

/** Does nothing if the last install was from the same package.json and lock file. */
function install(folder: string): void {
  const [stamp, hash] = [join(folder, 'node_modules/.installed-from'), hashOf(folder)];
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === hash) return;
  console.error(`Installing the packages of ${folder}`);
  // Standard output is left to the command that needs the packages.
  const { status } = spawnSync(INSTALL, { cwd: folder, shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) throw new Error(`npm ci failed in ${folder}.`);
  writeFileSync(stamp, hash);
}

function main(folders: string[]): void {
  const unknown = folders.find((folder) => !FOLDERS.includes(folder));
  if (unknown !== undefined)
    throw new Error(`There is no package in "${unknown}". The folders are ${FOLDERS.join(', ')}.`);
  for (const folder of folders.length > 0 ? folders : FOLDERS) install(folder);
}

try {
  main(process.argv.slice(2));
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
}
