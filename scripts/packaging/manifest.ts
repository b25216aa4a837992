import assert from 'node:assert/strict';
import { check } from './check.js';
import type { Packed } from './projects.js';
import { binOf, ROOT, run } from './run.js';

const SHIPPED = /^package\/(package\.json|README\.md|CHANGELOG\.md|LICENSE|dist\/.+)$/;

/** What the tarball holds, and whether package.json describes it truly. */
export async function checkManifest({ tarball }: Packed): Promise<void> {
  await check(
    'publint',
    async () => void (await run(ROOT, binOf(__dirname, 'publint'), 'run', tarball, '--strict')),
  );
  await check('are the types wrong', async () => void (await run(ROOT, binOf(__dirname, 'attw'), tarball)));
  await check('the tarball holds the build and its licences alone', async () => {
    const files = (await run(ROOT, 'tar', '-tzf', tarball)).split('\n');
    const strays = files.filter((file) => !SHIPPED.test(file));
    assert.deepEqual(strays, []);
    for (const file of ['LICENSE', 'dist/THIRD-PARTY-NOTICES.txt'])
      assert.ok(files.includes(`package/${file}`), `${file} is missing`);
  });
}
