import { join } from 'node:path';
import { check } from './check.js';
import type { Packed } from './projects.js';
import { binOf, ROOT, runWith } from './run.js';

/** The tests of the places where warmlist meets other people's code. */
const SUITES = [
  'memoize/marks',
  'cache/test-runners',
  'compat/(differential|fetch|errors)',
  'undici',
  'redis/(lost-replies|misuse)',
  'redis/pressure',
];

/** Runs those tests with `warmlist` meaning the installed package, and not the source. */
export async function checkSuites({ consumer }: Packed): Promise<void> {
  const variables = { CI: 'true', WARMLIST_BUILD: join(consumer, 'node_modules/warmlist/dist/cjs') };
  for (const suite of SUITES)
    await check(
      `the tests of ${suite}`,
      async () => void (await runWith(variables, ROOT, binOf(ROOT, 'jest'), suite)),
    );
}
