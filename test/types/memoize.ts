// Never run. types.test.ts compiles it.
import {
  byValue,
  LRUCache,
  memoize,
  memoized,
  memoOf,
  type FleetMemoized,
  type MemoHandles,
  type Memoized,
  type MemoizeConfig,
  type MemoizedFunction,
  type MemoKey,
} from 'warmlist';
import type { TieredCache } from 'warmlist/redis';

const find = async (id: string, page: number) => ({ id, page });

const plain = memoize(find, {
  resultTags: ({ id }) => [id],
  ttl: ({ page }, key) => page + key.args[1],
  refreshAfter: (_, key) => key.args[1],
  sizeCalculation: (_, key) => key.args[0].length,
  onRemove: (result, key, reason) => [result.id, key.args[0].trim(), reason.length],
  onError: (_, key) => key.args[1].toFixed(),
  onDiscard: (_, key) => key.args[1].toFixed(),
});
export const seen: [string | undefined, number, number] = [
  plain.peek('a', 1)?.id,
  plain.size,
  plain.calculatedSize,
];
plain.set(['a', 1], { id: 'a', page: 1 });
plain.set(['a', 1] as const, find('a', 1));
// @ts-expect-error The arguments are the function's
plain.set(['a'], { id: 'a', page: 1 });
// @ts-expect-error So is the result
plain.set(['a', 1], 1);
// @ts-expect-error Tags are strings
memoize(find, { resultTags: ({ page }) => [page] });

memoize(find, { key: (_, page) => page, onRemove: (_, key) => key.args[0].toFixed() }).peek('a', 1);
// @ts-expect-error A key that is declared is checked
memoize(find, { onRemove: (_, key: MemoKey<[string]>) => key.args[1], key: byValue });
memoize(find, { cache: new LRUCache<MemoKey, unknown>({ max: 1, onRemove: (_, key) => key.args }) });
memoize<typeof find>(find, { key: (id) => id }).resetStats();

export const wrap = <F extends (id: string) => number>(fn: F): void => memoize(fn).resize({ max: 1 });
export const ownSize: 'large' = memoize(Object.assign(() => 1, { size: 'large' as const })).size;

export class Prices {
  @memoized({ onRemove: (_, key) => key.args[0], resultTags: (price) => [String(price)] })
  async quote(symbol: string): Promise<number> {
    memoOf(this, 'currency').set([], 'EUR');
    return memoOf(this, 'quote').peek(symbol) ?? memoOf(this, '#other').size;
  }

  @memoized()
  get currency(): string {
    return 'EUR';
  }
}

export async function overRedis(cache: TieredCache): Promise<number | undefined> {
  const shared = memoize(find, { cache, name: 'find', key: (id) => id, resultTags: ({ id }) => [id] });
  await shared.set(['a', 1], { id: 'a', page: 1 });
  return (await shared.peek('a', 1))?.page;
}

// As written for 1.1.0: stand-ins that have the handles of that release, and options in a variable.
const handles = {
  has: () => true,
  delete: () => true,
  refresh: () => find('a', 1),
  invalidateTag: () => 0,
  clear: () => undefined,
  stats: plain.stats,
};
export const member: MemoHandles<[string, number], ReturnType<typeof find>> = handles;
export const whole: Memoized<typeof find> = Object.assign(find, handles);
export const fleet: FleetMemoized<typeof find> = Object.assign(find, {
  ...handles,
  has: async () => true,
  delete: async () => true,
  invalidateTag: async () => 0,
  clear: async () => undefined,
});
const config: MemoizeConfig<[string, number]> = { key: byValue, onError: (_, key: unknown) => key };
export const configured: MemoizedFunction<typeof find> = memoize(find, config);
memoize(find, { onRemove: (_, key) => [key as string, typeof key === 'string' && key.trim()] });
