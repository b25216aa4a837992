import assert from 'node:assert/strict';
import { cpSync, readFileSync, symlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import { check } from './check.js';
import type { Packed } from './projects.js';
import { binOf, ROOT, run, runWith } from './run.js';

/** The tests of the places where warmlist meets other people's code, and of what has gone wrong in a release. */
const SUITES = [
  'integrations/(nest|undici)',
  'undici/.*',
  'memoize/(marks|by-value|keys)',
  'compat/(differential|fetch|errors)',
  'cache/(test-runners|key-memory|snapshot|work)',
  'cache/(writes-and-loads|late-invalidations|self-waits|loading-model-fuzz)',
  'cache/estimate-size',
  'budget/process',
  'examples/examples',
  'simulator/(cli|command-reports)',
  'simulator/(compression|logs|remedies|writes)',
  'redis/lost-replies',
  'redis/misuse',
  'redis/pressure',
  'redis/outages',
  'redis/behaviour-standalone',
];

/** What the tests need of the checkout. Their helpers import a few parts of the source. */
const COPIED = ['test', 'examples', 'scripts', 'docs', 'src', 'jest.config.mjs', 'tsconfig.json'];

/**
 * A child process finds `warmlist`, and the command, by the package.json above the tests. So they run in a copy of the
 * checkout, whose package.json and `dist` are the installed package's. Its source has no entry that could stand in.
 */
function layOutCheckout(folder: string, installed: string): void {
  const filter = (path: string): boolean => !['index.ts', 'node_modules'].includes(basename(path));
  for (const name of COPIED) cpSync(join(ROOT, name), join(folder, name), { recursive: true, filter });
  cpSync(join(installed, 'package.json'), join(folder, 'package.json'));
  symlinkSync(join(installed, 'dist'), join(folder, 'dist'), 'junction');
  for (const name of ['node_modules', 'test/integrations/node_modules'])
    symlinkSync(join(ROOT, name), join(folder, name), 'junction');
}

/** Runs those tests with `warmlist` meaning the installed package, and not the source. */
export async function checkSuites({ scratch, consumer }: Packed): Promise<void> {
  const installed = join(consumer, 'node_modules/warmlist');
  const folder = join(scratch, 'suites');
  layOutCheckout(folder, installed);

  await check("the tests' child processes find the installed package and its command", async () => {
    const { bin } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    for (const name of ['warmlist', 'warmlist/redis', join(folder, bin.warmlist)]) {
      const found = await run(folder, process.execPath, '-p', `require.resolve(${JSON.stringify(name)})`);
      assert.ok(found.startsWith(installed), `${name} is ${found}`);
    }
  });

  const variables = { CI: 'true', WARMLIST_BUILD: join(installed, 'dist/cjs') };
  for (const suite of SUITES)
    await check(`the tests of ${suite}`, async () => {
      await runWith(variables, folder, binOf(ROOT, 'jest'), `/test/${suite}\\.test\\.ts$`);
    });
}
