// For each side table, traffic that never repeats a key, a tag or an argument, so that whatever stays behind adds up.
import { byValue, createCache, memoize, MemoryBudget, type BuiltInPolicy } from 'warmlist';
import { KIB, MIB } from './memory.js';

const MAX = 2000;
const FEW = 3;
const LONGEST_KEY = 30_000;
/** Its multiples spread evenly over the lengths, so the live keys always take about the same memory. */
const LENGTH_STRIDE = 18_541;

export interface Churn {
  step(id: number): void;
  /** Leaves a few entries, without `clear`, which would drop every table whole. */
  drain(): void;
}

const ignore = () => undefined;
const later = <T>(ms: number, value: T) => new Promise<T>((resolve) => setTimeout(resolve, ms, value));

/** Four keys in a row have one length, so that the index confuses them and has to learn. */
function keyOfAnyLength(id: number, shortest = 0, longest = LONGEST_KEY): string {
  return String(id).padStart(shortest + (((id >> 2) * LENGTH_STRIDE) % (longest - shortest)), 'x');
}

/** An index keeps what it has learnt of the 512 shortest lengths for good. These keys leave it nothing to keep. */
const longKey = (id: number) => keyOfAnyLength(id, 512, 1512);

function keepFew(cache) {
  for (const key of [...cache.keys()].slice(FEW)) cache.delete(key);
}

function keyLengths(): Churn {
  const cache = createCache<string, number>({ policy: 'lru', max: MAX / 4 });
  return {
    step: (id) => cache.getOrInsertComputed(keyOfAnyLength(id), () => id),
    drain: () => keepFew(cache),
  };
}

function tags(): Churn {
  const cache = createCache<number, number>({ policy: 'lru', max: MAX, tags: ['all'] });
  return {
    step(id) {
      cache.set(id, id, { tags: [longKey(id), `group ${id >> 4}`, `class ${id % 7}`] });
      if (id % 3 === 0) cache.set(id - 5, id, { tags: [`again ${id}`] });
      if (id % 100 === 0) cache.invalidateTag(`group ${(id >> 4) - 20}`);
    },
    drain: () => keepFew(cache),
  };
}

/** One load lasts throughout, so the logs are never dropped. */
function invalidationLogs(): Churn {
  const cache = createCache<unknown, number>({
    policy: 'lru',
    max: 100,
    tags: (value) => [`value ${value}`],
  });
  let endLoad: (value: number) => void;
  void cache.fetch('slow', () => new Promise((resolve) => (endLoad = resolve)));
  return {
    step(id) {
      const key = longKey(id);
      cache[id % 5 === 0 ? 'refresh' : 'fetch'](key, () => later(2, id), { tags: [`call ${id}`] });
      cache.invalidateTag(id % 2 === 0 ? `call ${id}` : `value ${id}`);
      if (id % 10 === 0) cache.deleteWhere((value) => value === id - 1);
    },
    drain() {
      endLoad(0);
      endLoad = undefined;
      keepFew(cache);
    },
  };
}

function rememberedErrors(): Churn {
  const cache = createCache<string, number>({ policy: 'lru', max: MAX, errorTtl: 500 });
  const fail = () => Promise.reject({ body: new Uint8Array(100) });
  return {
    step: (id) => cache.fetch(longKey(id), fail, { tags: [`call ${id}`] }).catch(ignore),
    drain: () => keepFew(cache),
  };
}

function keyLocks(): Churn {
  const cache = createCache<string, number>({ policy: 'lru', max: MAX });
  const { signal } = new AbortController();
  return {
    step(id) {
      const key = longKey(id >> 1);
      const timeout = id % 50 === 0 ? 1 : 1000;
      cache.update(key, () => later(2, id), { signal, timeout }).catch(ignore);
      if (id % 8 === 0) void cache.fetch(key, () => id);
      if (id % 500 === 0) void cache.runExclusive(ignore);
    },
    drain: () => keepFew(cache),
  };
}

function timerWheel(): Churn {
  const cache = createCache<number, number>({ policy: 'lru', max: 8 * MAX, refreshAfter: 100 });
  return {
    step(id) {
      cache.set(id, id, { ttl: 2 ** (id % 37) });
      cache.setTtl(id - 100, 2 ** (id % 31));
    },
    drain: () => keepFew(cache),
  };
}

/** A policy remembers as many keys as its limit warrants, so this one drains by lowering that. */
function ghosts(policy: BuiltInPolicy): Churn {
  const cache = createCache<string, number>({ policy, max: MAX });
  return {
    step(id) {
      for (const each of id % 4 === 0 ? [id, id - 50, id - MAX * 1.5] : [id])
        cache.getOrInsertComputed(longKey(Math.abs(each)), () => id);
    },
    drain: () => cache.resize({ max: FEW }),
  };
}

function budget(): Churn {
  const budget = new MemoryBudget({ maxSize: 2 * MIB });
  const members = [createCache({ policy: 'lru', budget }), createCache({ policy: 'lfu', budget })];
  const standing = new ArrayBuffer(KIB);
  let chunk: ArrayBuffer;
  return {
    step(id) {
      if (id % 16 === 0) chunk = new ArrayBuffer(4 * KIB);
      const member = members[id % members.length];
      member.set(longKey(id), [new Uint8Array(chunk, 0, 8), new Uint8Array(standing)]);
      member.get(longKey(Math.max(id - 200, 0)));
      if (id % 500 === 0) createCache({ policy: 'lru', budget }).set(id, new Uint8Array(chunk));
    },
    drain: () => members.forEach(keepFew),
  };
}

function argumentKeys(): Churn {
  const cache = createCache({ policy: 'lru', max: MAX });
  const byPath = memoize(async (group: number, text: string) => text.length, {
    cache,
    tags: (group) => [`group ${group}`],
  });
  const byContent = memoize((query: { id: number }) => query.id, { cache, key: byValue });
  const plain = memoize((id: number) => (id % 2 === 0 ? id : Promise.resolve(id)), { max: MAX });
  return {
    step(id) {
      void byPath.call(id % 3 === 0 ? {} : undefined, id >> 6, longKey(id));
      byContent({ id });
      if (id % 4 === 0) plain.set([id], id);
      else void plain(id);
      if (id % 5 === 0) byPath.delete(id, 'never called');
    },
    drain() {
      keepFew(cache);
      plain.resize({ max: FEW });
    },
  };
}

export const CHURNS: Record<string, () => Churn> = {
  'key lengths': keyLengths,
  tags,
  'logs of invalidations': invalidationLogs,
  'remembered errors': rememberedErrors,
  'key locks': keyLocks,
  'timer wheel': timerWheel,
  'ghosts of adaptive': () => ghosts('adaptive'),
  'ghosts of arc': () => ghosts('arc'),
  'ghosts of lirs': () => ghosts('lirs'),
  'ghosts of s3fifo': () => ghosts('s3fifo'),
  'watches and buffers of a budget': budget,
  'argument keys': argumentKeys,
};
