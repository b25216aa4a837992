// Checks the package as users receive it. Needs the npm registry, git and Chromium.
// `npm run packaging -- types runtimes` runs only the groups that are named.
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { checkBrowser } from './browser.js';
import { checkBundles } from './bundles.js';
import { failureCount, reportFailure } from './check.js';
import { checkDependents } from './dependents.js';
import { checkGitInstall, checkInstall } from './installs.js';
import { checkManifest } from './manifest.js';
import { checkNest } from './nest.js';
import { checkNext } from './next.js';
import { packAndInstall, type Packed } from './projects.js';
import { checkRuntimes } from './runtimes.js';
import { checkSuites } from './suites.js';
import { checkTypes } from './types.js';
import { checkWorkerd } from './workerd.js';

const GROUPS: Record<string, (packed: Packed) => Promise<void>> = {
  manifest: checkManifest,
  install: checkInstall,
  git: checkGitInstall,
  types: checkTypes,
  runtimes: checkRuntimes,
  browser: checkBrowser,
  workerd: checkWorkerd,
  bundles: checkBundles,
  dependents: checkDependents,
  nest: checkNest,
  next: checkNext,
  suites: checkSuites,
};

async function main(names: string[]): Promise<void> {
  const unknown = names.find((name) => !Object.hasOwn(GROUPS, name));
  if (unknown !== undefined)
    throw new Error(`There is no group "${unknown}". The groups are ${Object.keys(GROUPS).join(', ')}.`);

  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'warmlist-packaging-')));
  try {
    const packed = await packAndInstall(scratch);
    const queue = names.length > 0 ? names : Object.keys(GROUPS);
    const work = async (): Promise<void> => {
      for (let name = queue.shift(); name !== undefined; name = queue.shift()) {
        await GROUPS[name](packed).catch((error: Error) => reportFailure(name, error));
      }
    };
    // Two at a time, since a group spends much of its time waiting for the registry.
    await Promise.all([work(), work()]);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
  if (failureCount() > 0) throw new Error(`Failed checks: ${failureCount()}.`);
  console.log('All checks passed.');
}

main(process.argv.slice(2)).catch((error: Error) => {
  console.error(error.message);
  process.exitCode = 1;
});
