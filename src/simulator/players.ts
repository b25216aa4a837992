import type { Cache } from '../cache/cache.js';
import { createCache } from '../cache/create-cache.js';
import type { BuiltInPolicy } from '../cache/policy/policies.js';
import { MAX_ENTRIES } from '../slots/slot-list.js';
import { hasMethod, wrongType } from '../util/check.js';
import { isThenable } from '../util/promises.js';
import type { Block, Trace } from './trace.js';

/** Any cache with `get` and `set`, which may be async. `get` gives `undefined` or `null` for a miss. */
export interface ContenderCache {
  /** Called for each request. The key stands for the trace's key, and is not its text. */
  get(key: string): unknown;
  /** Called after each miss. The value is the entry's size: its bytes if the trace has sizes, and otherwise 1. */
  set(key: string, size: number): unknown;
}

/** Makes an empty cache that holds at most `limit` entries or bytes. */
export type ContenderFactory = (
  limit: number,
  context: { unit: 'entries' | 'bytes' },
) => ContenderCache | PromiseLike<ContenderCache>;

/** @internal One cache of one size, on its way through a trace. */
export interface Player {
  readonly hits: number;
  readonly hitBytes: number;
  replay(block: Block): void | Promise<void>;
}

/** @internal One of the library's own caches. */
export class PolicyPlayer implements Player {
  hits = 0;
  hitBytes = 0;
  private readonly cache: Cache<number, number>;

  constructor(trace: Trace, policy: BuiltInPolicy, limit: number) {
    this.cache =
      trace.distinctBytes === undefined
        ? createCache({ policy, max: Math.min(limit, MAX_ENTRIES) })
        : createCache({ policy, maxSize: limit, sizeCalculation: (size) => size });
  }

  replay({ ids, sizes }: Block): void {
    const { cache } = this;
    for (let at = 0; at < ids.length; at++) {
      const size = sizes === undefined ? 1 : sizes[at];
      if (cache.get(ids[at]) === undefined) {
        cache.set(ids[at], size);
      } else {
        this.hits++;
        this.hitBytes += size;
      }
    }
  }
}

/** @internal A user's cache. Its keys are strings, which every library accepts. */
export class ContenderPlayer implements Player {
  hits = 0;
  hitBytes = 0;

  constructor(private readonly cache: ContenderCache) {
    if (!hasMethod(cache, 'get') || !hasMethod(cache, 'set')) {
      throw wrongType('the result of the factory', 'an object with get and set', cache);
    }
  }

  async replay({ ids, sizes }: Block): Promise<void> {
    const { cache } = this;
    for (let at = 0; at < ids.length; at++) {
      const key = `k${ids[at]}`;
      const size = sizes === undefined ? 1 : sizes[at];
      let found = cache.get(key);
      if (isThenable(found)) found = await found;
      if (found === undefined || found === null) {
        const stored = cache.set(key, size);
        if (isThenable(stored)) await stored;
      } else {
        this.hits++;
        this.hitBytes += size;
      }
    }
  }
}
