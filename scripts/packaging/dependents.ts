import assert from 'node:assert/strict';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { check } from './check.js';
import { createProject, npm, versionOf, writeFiles, type Packed } from './projects.js';
import { binOf, ROOT, run } from './run.js';

/** The first four use lru-cache 11, and the fifth version 10. semver 7.5 uses version 6, which has another API. */
const DEPENDENTS = {
  glob: '13',
  'hosted-git-info': '9',
  '@asamuzakjp/css-color': '4',
  bentocache: '1',
  'glob-10': 'npm:glob@10',
  semver: '7.5.4',
};

/** Not a file in `consumer/`, where the repository's own type check would find the original lru-cache. */
const SWAPPED_TYPES = `
import { LRUCache } from 'lru-cache';
import { ResolveCache } from 'path-scurry';

export const resolved: LRUCache<string, string> = new ResolveCache();
// @ts-expect-error only the original has this
void LRUCache.unsafeExposeInternals;
`;

/** What `consumer/dependents.mjs` prints for each of them. */
type Report = Record<string, { results: unknown; calls: number }>;

/** The recipe is read from the page, so that users are given the one that is checked. */
function readRecipe(): { manifest: Record<string, object>; files: Record<string, string> } {
  const page = readFileSync(join(ROOT, 'docs/migration.md'), 'utf8');
  const blocks = [...page.matchAll(/`([\w/.-]+)`:\n\n```\w+\n(.*?)```/gs)];
  const { 'package.json': manifest, ...files } = Object.fromEntries(
    blocks.map(([, name, text]) => [name, text]),
  );
  return { manifest: JSON.parse(manifest), files };
}

async function reportOf(project: string): Promise<Report> {
  return JSON.parse(await run(project, process.execPath, 'dependents.mjs', join(ROOT, 'src')));
}

/** Runs real packages on lru-cache, applies the recipe to the same project, and runs them again. */
export async function checkDependents({ scratch, tarball }: Packed): Promise<void> {
  const dependencies = { ...DEPENDENTS, 'path-scurry': '2', warmlist: `file:${tarball}` };
  const project = await createProject(scratch, 'dependents', { dependencies });
  const before = await reportOf(project);

  const { manifest, files } = readRecipe();
  writeFiles(project, {
    ...files,
    'package.json': { ...manifest, dependencies: { ...manifest.dependencies, ...dependencies } },
  });
  await npm(project, 'install');
  const after = await reportOf(project);

  for (const name of Object.keys(DEPENDENTS)) {
    const isSwapped = name !== 'semver';
    const title = `${name} ${versionOf(project, name)} gives the same results`;
    await check(
      `${title} on ${isSwapped ? 'warmlist/compat' : 'the lru-cache 6 that it keeps'}`,
      async () => {
        assert.equal(before[name].calls, 0, 'It used warmlist before the swap');
        assert.equal(after[name].calls > 0, isSwapped, `It made ${after[name].calls} calls to warmlist`);
        assert.deepEqual(after[name].results, before[name].results);
        return `${after[name].calls} calls to warmlist`;
      },
    );
  }
  await check('the swap covers lru-cache/raw and lru-cache/min, and survives npm ci', async () => {
    rmSync(join(project, 'node_modules'), { recursive: true });
    await npm(project, 'ci');
    await npm(project, 'ls', '--all');
    assert.deepEqual(await reportOf(project), after);
    assert.equal(await run(project, process.execPath, 'swapped.mjs'), 'passed');
  });
  await check("path-scurry's declarations compile on the swapped types", async () => {
    writeFiles(project, { 'swapped-types.mts': SWAPPED_TYPES });
    const flags = ['--strict', '--noEmit', '--module', 'node16', '--types', 'node'];
    const typeRoots = join(ROOT, 'node_modules/@types');
    await run(project, binOf(ROOT, 'tsc'), ...flags, '--typeRoots', typeRoots, 'swapped-types.mts');
  });
}
