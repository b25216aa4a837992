import assert from 'node:assert/strict';
import { basename } from 'node:path';
import { pathToFileURL } from 'node:url';
import { check } from './check.js';
import { createProject, npm, writeFiles, type Packed } from './projects.js';
import { binOf, ROOT, run } from './run.js';

async function checkProject(source: string, project: string): Promise<void> {
  await check(`${source}: installs async-mutex, its tslib and nothing else`, async () => {
    const [, ...folders] = (await npm(project, 'ls', '--all', '--parseable')).split('\n');
    assert.deepEqual(folders.map((folder) => basename(folder)).sort(), ['async-mutex', 'tslib', 'warmlist']);
  });
  for (const script of ['import.mjs', 'require.cjs']) {
    await check(`${source}: ${script}`, async () =>
      assert.equal(await run(project, process.execPath, script), 'passed'),
    );
  }
  await check(`${source}: the warmlist command`, async () => {
    writeFiles(project, { 'keys.txt': 'a\nb\na\nc\na\n' });
    const flags = ['--policies', 'lru', '--sizes', '2', '--json'];
    const printed = await run(project, binOf(project, 'warmlist'), 'simulate', 'keys.txt', ...flags);
    assert.deepEqual(JSON.parse(printed).results, [{ policy: 'lru', size: 2, hits: 2, hitRatio: 0.4 }]);
  });
}

/** An install from the tarball. */
export async function checkInstall({ consumer }: Packed): Promise<void> {
  await checkProject('tarball', consumer);
  await check('tarball: Jest in CommonJS mode', async () => {
    const printed = await run(consumer, binOf(ROOT, 'jest'), '--json', '--no-cache', '--runInBand');
    assert.equal(JSON.parse(printed).numPassedTests, 2);
  });
}

/** An install from a git URL, where npm itself has to build the last commit. */
export async function checkGitInstall({ scratch }: Packed): Promise<void> {
  const url = `git+${pathToFileURL(ROOT)}#${await run(ROOT, 'git', 'rev-parse', 'HEAD')}`;
  await checkProject(
    'git URL',
    await createProject(scratch, 'from-git', { dependencies: { warmlist: url } }),
  );
}
