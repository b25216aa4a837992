import { sql } from 'drizzle-orm';
import { sqliteTable, text } from 'drizzle-orm/sqlite-core';
import { AdaptiveCache, LFUCache, LRUCache } from 'warmlist';
import { runRecipe } from './recipe.js';

const users = sqliteTable('users', { name: text() });
const posts = sqliteTable('posts', { name: text() });

describe.each([LRUCache, LFUCache, AdaptiveCache])("the manual's recipe for Drizzle on %p", (Cache) => {
  let db, results;
  const count = async (table, options?) => (await db.select().from(table).$withCache(options)).length;
  const insertUnseen = (table) => db.run(sql`insert into ${table} values ('unseen')`);

  beforeEach(async () => {
    jest.useFakeTimers({ doNotFake: ['nextTick', 'setImmediate'], now: 1_000_000 });
    ({ db, results } = await runRecipe('Drizzle', Cache, 'db', 'results'));
    for (const table of [users, posts]) await db.run(sql`create table ${table} (name text)`);
  });
  afterEach(() => {
    db.$client.close();
    jest.useRealTimers();
  });

  test('a write removes the results that read its table, and no others', async () => {
    const joined = async () => (await db.select().from(posts).crossJoin(users).$withCache()).length;
    expect([await count(users), await count(posts), await joined()]).toEqual([0, 0, 0]);
    await insertUnseen(posts);
    await db.insert(users).values({ name: 'Ada' });
    expect([await count(users), await count(posts), await joined()]).toEqual([1, 0, 1]);
  });

  test.each([
    [undefined, 60_000],
    [{ ex: 5 }, 5000],
    [{ px: 5 }, 5],
    [{ exat: 1007 }, 7000],
    [{ pxat: 1_000_007 }, 7],
  ])('a result cached with %p lasts for %d ms', async (config, lifetime) => {
    await count(users, { config });
    await insertUnseen(users);
    jest.advanceTimersByTime(lifetime - 1);
    expect(await count(users, { config })).toBe(0);
    jest.advanceTimersByTime(1);
    expect(await count(users, { config })).toBe(1);
  });

  test('a read between the start of a write and its commit is not stored', async () => {
    await db.$cache.invalidate({ tables: users });
    jest.advanceTimersByTime(999);
    expect(await count(users)).toBe(0);
    await insertUnseen(users);
    jest.advanceTimersByTime(1);
    expect([await count(users), results.size]).toEqual([1, 1]);
  });

  test('a result is removed by its tag, and outlasts writes without autoInvalidate', async () => {
    const options = { tag: 'everyone', autoInvalidate: false };
    await count(users, options);
    await db.insert(users).values({ name: 'Ada' });
    expect(await count(users, options)).toBe(0);
    await db.$cache.invalidate({ tags: 'everyone' });
    expect(await count(users, options)).toBe(1);
  });
});
