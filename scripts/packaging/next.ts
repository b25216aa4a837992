import assert from 'node:assert/strict';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { check } from './check.js';
import { buildNext, serveNext, waitFor, type Ask } from './next-server.js';
import { createProject, versionOf, writeFiles, type Packed } from './projects.js';
import { ROOT } from './run.js';

const HANDLER = 'next-cache-handler.mjs';
const MIB = 2 ** 20;
/** The limits that the manual states. */
const ENTRY_BYTES = 64 * MIB;
const TAG_BYTES = 4 * MIB;
/** What a server may gain besides its entries, such as compiled code. */
const SLACK_BYTES = 16 * MIB;

/** With this, `next build` checks the handler against Next's own types. */
const TSCONFIG = {
  compilerOptions: {
    strict: true,
    checkJs: true,
    skipLibCheck: true,
    target: 'es2022',
    module: 'esnext',
    moduleResolution: 'bundler',
    types: ['node'],
  },
  include: [HANDLER, 'lib/shared.ts'],
};

/** What `next-app/app/api/memory` answers. */
interface Memory {
  entries: { hits: number; evictions: number; size: number; bytes: number };
  records: Memory['entries'];
  tagsInNext: number;
  /** The heap and the buffers, after garbage collection. */
  used: number;
}

const memoryOf = async (ask: Ask): Promise<Memory> => JSON.parse(await ask('/api/memory', {}));
const inMiB = (bytes: number): string => `${(bytes / MIB).toFixed(1)} MiB`;
const namesOf = (prefix: string, length: number): string[] =>
  Array.from({ length }, (_, at) => `${prefix}-${at}`);

async function outputOf(ask: Ask, page: string): Promise<string> {
  const match = /<output>([\w-]+)<\/output>/.exec(await ask(page));
  assert.ok(match, `${page} shows no value.`);
  return match[1];
}

/** The recipes are read from the manual, so that users are given the ones that are checked. */
function readRecipes(): Record<string, string> {
  const page = readFileSync(join(ROOT, 'docs/integrations.md'), 'utf8');
  const section = page.split(/^## /m).find((text) => text.startsWith('Next.js\n'))!;
  const [config, shared] = [...section.matchAll(/```\w+\n(.*?)```/gs)].map(([, code]) => code);
  return {
    [HANDLER]: readFileSync(join(ROOT, 'examples', HANDLER), 'utf8'),
    'recipe.config.mjs': config,
    'lib/shared.ts': shared,
    'lib/unshared.ts': shared.replace('globalThis', '{}'),
  };
}

async function checkRevalidation(ask: Ask): Promise<void> {
  const readerOf = (key: string) => (): Promise<string> => ask(`/api/value?key=${key}`);
  const live = (): Promise<string> => outputOf(ask, '/live');
  const revalidate = (body: object): Promise<string> => ask('/api/revalidate', body);

  /** The first read after `change` has a new value, which is then kept. No other entry is lost. */
  const expectNewValue = async (
    read: () => Promise<string>,
    change: () => Promise<string>,
  ): Promise<void> => {
    const [old, other] = [await read(), await readerOf('other')()];
    assert.equal(await read(), old);
    await change();
    const fresh = await read();
    assert.notEqual(fresh, old);
    assert.deepEqual([await read(), await readerOf('other')()], [fresh, other]);
  };

  await check("Next.js: 'use cache' hits in the handler", async () => {
    const value = await readerOf('hit')();
    const before = await memoryOf(ask);
    assert.equal(await readerOf('hit')(), value);
    assert.equal((await memoryOf(ask)).entries.hits, before.entries.hits + 1);
  });
  await check('Next.js: revalidateTag with { expire: 0 }', () =>
    expectNewValue(readerOf('now'), () => revalidate({ tags: ['now'], profile: { expire: 0 } })),
  );
  await check("Next.js: revalidateTag with 'max' serves the old value while it renders", async () => {
    const read = readerOf('later');
    const old = await read();
    await revalidate({ tags: ['later'], profile: 'max' });
    assert.equal(await read(), old);
    const fresh = await waitFor('a new value', () => read().then((now) => (now === old ? undefined : now)));
    assert.equal(await read(), fresh);
  });
  await check('Next.js: revalidatePath', () => expectNewValue(live, () => revalidate({ path: '/live' })));
  await check('Next.js: updateTag in a Server Action', () =>
    expectNewValue(live, async () => {
      const form = new FormData();
      form.set(/\$ACTION_ID_\w+/.exec(await ask('/live'))![0], '');
      return ask('/live', form);
    }),
  );
  await check('Next.js: a prerendered page is revalidated by tag and by path', async () => {
    for (const body of [{ tags: ['prerendered'], profile: { expire: 0 } }, { path: '/' }])
      await expectNewValue(
        () => outputOf(ask, '/'),
        () => revalidate(body),
      );
  });
}

async function checkSharing(ask: Ask): Promise<void> {
  const observe = async (query: string): Promise<object> => {
    const inRoute = await ask(`/api/user${query}`);
    const inPage = await outputOf(ask, `/user${query}`);
    assert.equal(await outputOf(ask, `/user${query}`), inPage);
    assert.equal(await ask(`/api/user${query}`, {}), '1');
    const afterwards = await outputOf(ask, `/user${query}`);
    return { isSame: inPage === inRoute, isInvalidated: afterwards !== inPage };
  };
  await check('Next.js: a route and a page share a memoized function', async () =>
    assert.deepEqual(await observe(''), { isSame: true, isInvalidated: true }),
  );
  await check('Next.js: without globalThis they have two', async () =>
    assert.deepEqual(await observe('?unshared'), { isSame: false, isInvalidated: false }),
  );
}

async function checkTagLimit(ask: Ask): Promise<void> {
  await check('Next.js: no old value returns after the record of its tag is evicted', async () => {
    const [rounds, batch] = [80, 500];
    const old = await ask('/api/value?key=forgotten');
    await ask('/api/revalidate', { tags: ['forgotten'], profile: { expire: 0 } });
    const before = await memoryOf(ask);
    for (const round of namesOf('tag', rounds))
      await ask('/api/revalidate', { tags: namesOf(round, batch), profile: 'max' });
    const { records, tagsInNext, used } = await memoryOf(ask);
    assert.ok(records.evictions > before.records.size, 'The record was not evicted.');
    assert.ok(records.bytes <= TAG_BYTES, `The records take ${inMiB(records.bytes)}.`);
    const fresh = await ask('/api/value?key=forgotten');
    assert.notEqual(fresh, old);
    assert.equal(await ask('/api/value?key=forgotten'), fresh);
    assert.ok(tagsInNext >= rounds * batch, 'The manual says that Next keeps every tag, and it does not.');
    const kept = `${records.size} of ${rounds * batch} tags kept in ${inMiB(records.bytes)}`;
    return `${kept}; with Next's own map, the server grew by ${inMiB(used - before.used)}`;
  });
}

async function checkEntryLimit(ask: Ask): Promise<void> {
  const start = await memoryOf(ask);
  const [rounds, batch, padding] = [40, 100, 64_000];
  await check('Next.js: entries stay within their limit', async () => {
    for (const round of namesOf('key', rounds))
      await ask('/api/fill', { keys: namesOf(round, batch), padding });
    const { entries, used } = await memoryOf(ask);
    assert.ok(entries.bytes <= ENTRY_BYTES, `The entries take ${inMiB(entries.bytes)}.`);
    assert.ok(entries.evictions > 0, 'The cache was not filled.');
    const growth = `the server grew by ${inMiB(used - start.used)}`;
    assert.ok(used - start.used <= ENTRY_BYTES + SLACK_BYTES, growth);
    return `after ${inMiB(rounds * batch * padding)} of values, ${growth}`;
  });
}

/** Builds and serves `next-app/` with the manual's recipes, on the newest Next.js 16. */
export async function checkNext({ scratch, tarball }: Packed): Promise<void> {
  const project = await createProject(scratch, 'next', {
    dependencies: {
      '@types/node': versionOf(ROOT, '@types/node'),
      '@types/react': '19',
      next: '16',
      react: '19',
      'react-dom': '19',
      typescript: versionOf(ROOT, 'typescript'),
      warmlist: `file:${tarball}`,
    },
  });
  cpSync(join(__dirname, 'next-app'), project, { recursive: true });
  writeFiles(project, { ...readRecipes(), 'tsconfig.json': TSCONFIG });
  const built = await buildNext(project);
  await check(`Next.js ${versionOf(project, 'next')} prerenders a cached page in full`, async () =>
    assert.match(built, /○ \/\s/),
  );
  const errors = await serveNext(project, async (ask) => {
    for (const group of [checkRevalidation, checkSharing, checkTagLimit, checkEntryLimit]) await group(ask);
  });
  await check('Next.js: the server reports no error', async () => assert.equal(errors, ''));
}
