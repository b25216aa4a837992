import assert from 'node:assert/strict';
import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { check } from './check.js';
import { installManagers, type Manager } from './managers.js';
import { layOutProject, writeFiles, type Packed } from './projects.js';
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

interface Recipe {
  manifest: { dependencies: object; resolutions?: Record<string, string> };
  otherFiles: Record<string, string>;
  /** To be run before the install. */
  command: string | undefined;
}

/** The recipe is read from the page, so that users are given the one that is checked. */
function readRecipe(heading: string): Recipe {
  const page = readFileSync(join(ROOT, 'docs/migration.md'), 'utf8');
  const section = page.split(/^#+ /m).find((text) => text.startsWith(`${heading}\n`))!;
  const blocks = [...section.matchAll(/Add to `([\w.-]+)`.*?```\w+\n(.*?)```/gs)];
  const { 'package.json': manifest, ...otherFiles } = Object.fromEntries(
    blocks.map(([, name, text]) => [name, text]),
  );
  return { manifest: JSON.parse(manifest), otherFiles, command: /```sh\n(.*?)```/s.exec(section)?.[1] };
}

/** Applies a recipe as its reader would. Yarn's lines on the page are examples, and `why` tells of the others. */
async function swap(manager: Manager, project: string, vendor: string): Promise<void> {
  const { manifest, otherFiles, command } = readRecipe(manager.heading);
  const { resolutions } = manifest;
  if (resolutions !== undefined) {
    const [standIn] = Object.values(resolutions);
    const needed = manager.resolutionsFrom!(await manager.why(project));
    for (const example of Object.keys(resolutions))
      assert.ok(needed.includes(example), `${example} is not needed`);
    for (const pattern of needed) resolutions[pattern] ??= standIn;
  }
  const own = JSON.parse(readFileSync(join(project, 'package.json'), 'utf8'));
  const dependencies = { ...own.dependencies, ...manifest.dependencies };
  writeFiles(project, { ...otherFiles, 'package.json': { ...own, ...manifest, dependencies } });
  cpSync(vendor, join(project, 'vendor'), { recursive: true });
  if (command !== undefined) await run(project, 'sh', '-c', command);
  await manager.install(project);
}

/** Runs real packages on lru-cache, applies the recipe to the same project, and runs them again. */
async function checkSwap(manager: Manager, project: string, vendor: string): Promise<string> {
  const report = async (): Promise<Report> =>
    JSON.parse(await manager.node(project, 'dependents.mjs', join(ROOT, 'src')));
  const original = /lru-cache@(npm:)?1[01]\.|lru-cache 1[01]\./;

  await manager.install(project);
  const before = await report();
  assert.match(await manager.why(project), original);
  await swap(manager, project, vendor);
  assert.doesNotMatch(await manager.why(project), original);
  const after = await report();
  for (const name of Object.keys(DEPENDENTS)) {
    assert.equal(before[name].calls, 0, `${name} used warmlist before the swap`);
    assert.equal(
      after[name].calls > 0,
      name !== 'semver',
      `${name} made ${after[name].calls} calls to warmlist`,
    );
    assert.deepEqual(after[name].results, before[name].results, `${name} gave other results`);
  }

  for (const installed of ['node_modules', '.pnp.cjs'])
    rmSync(join(project, installed), { recursive: true, force: true });
  await manager.installFromLock(project);
  assert.deepEqual(await report(), after);
  assert.equal(await manager.node(project, 'swapped.mjs'), 'passed');
  return `${Object.values(after).reduce((sum, { calls }) => sum + calls, 0)} calls to warmlist`;
}

/** Checks the migration page's recipe for each package manager. */
export async function checkDependents({ scratch, standIn }: Packed): Promise<void> {
  // Under npm, this one has a copy of lru-cache to itself, in a folder that the swap does not otherwise change.
  const nested = { 'normalize-package-data': '7' };
  const dependencies = { ...DEPENDENTS, ...nested, 'path-scurry': '2', 'lru-cache': '11' };
  const managers = await installManagers(scratch);
  const projects = managers.map((_, at) => layOutProject(scratch, `dependents-${at}`, { dependencies }));
  for (const [at, manager] of managers.entries()) {
    await check(`real packages give the same results after the swap under ${manager.name}`, () =>
      checkSwap(manager, projects[at], standIn),
    );
  }
  await check("path-scurry's declarations compile on the swapped types", async () => {
    writeFiles(projects[0], { 'swapped-types.mts': SWAPPED_TYPES });
    const flags = ['--strict', '--noEmit', '--module', 'node16', '--types', 'node'];
    const typeRoots = join(ROOT, 'node_modules/@types');
    await run(projects[0], binOf(ROOT, 'tsc'), ...flags, '--typeRoots', typeRoots, 'swapped-types.mts');
  });
}
