import type { Cache } from '../../cache/cache.js';
import { createCache } from '../../cache/create-cache.js';
import { Door } from '../../cache/door.js';
import { Errors } from '../../cache/engine/callbacks.js';
import type { WriteOptions } from '../../cache/engine/plan.js';
import { ReplayClock } from '../../cache/expiry/clock.js';
import { takesCost } from '../../cache/options/checks.js';
import type { BuiltInPolicy } from '../../cache/policy/policies.js';
import { MAX_ENTRIES } from '../../slots/slot-list.js';
import { hasMethod, wrongType } from '../../util/check.js';
import { isThenable } from '../../util/promises.js';
import type { Changes } from '../trace/changes.js';
import type { Block, Trace } from '../trace/trace.js';
import type { ContenderCache } from './contender.js';
import { Lifetimes } from './lifetimes.js';
import { Player, type Done } from './player.js';

/** One of the library's own caches, whose clock is the trace's. */
export class PolicyPlayer extends Player {
  private readonly cache: Cache<number, number>;
  /** Whether it has the policy of a recording's cache, and so can use what that knew of its entries. */
  private readonly isLivePolicy: boolean;
  private readonly clock = new ReplayClock();
  private cost = 0;

  constructor(trace: Trace, policy: BuiltInPolicy, limit: number, ttl: number | undefined) {
    super(trace, ttl);
    const { blocks, live } = trace;
    this.isLivePolicy = live?.policy !== undefined && policy.startsWith(live.policy);
    this.cache = createCache<number, number>({
      policy,
      ...(this.hasSizes
        ? { maxSize: limit, sizeCalculation: (size) => size }
        : { max: Math.min(limit, MAX_ENTRIES) }),
      ...(blocks[0].costs !== undefined && takesCost(policy) && { cost: () => this.cost }),
      ttl,
      idleTtl: live?.idleTtl,
      clock: this.clock,
    });
  }

  replay(block: Block, from: number, to: number): void {
    const { cache } = this;
    const { ids, sizes, costs, times, ttls } = block;
    for (let at = from; at < to; at++) {
      if (times !== undefined) this.clock.time = times[at];
      if (cache.get(ids[at]) !== undefined) {
        this.countHit(block, at);
      } else if (ttls?.[at] !== 0) {
        if (costs !== undefined) this.cost = costs[at];
        cache.set(ids[at], sizes === undefined ? 1 : sizes[at], ttls && this.ifOwn(this.miss(block, at)));
      }
    }
  }

  protected holds(id: number, now: number): boolean {
    this.clock.time = now;
    return this.cache.has(id);
  }

  protected store(id: number, size: number, ttl: number, now: number, changes: Changes, index: number): void {
    const state = this.isLivePolicy ? changes.states.at(index) - 1 : -1;
    this.clock.time = now;
    if (changes.costs.at(index) >= 0) this.cost = changes.costs.at(index);
    if (state < 0) return void this.cache.set(id, size, this.ifOwn(ttl));
    const options: WriteOptions<number, number> = { ttl, notes: { state } };
    new Door<number, number>(this.cache).set(id, size, options, Errors.Throw);
  }

  protected retime(id: number, ttl: number): void {
    this.cache.setTtl(id, ttl);
  }

  protected delete(id: number): void {
    this.cache.delete(id);
  }

  protected clear(): void {
    this.cache.clear();
  }

  private ifOwn(ttl: number): number | undefined {
    return ttl === (this.ttl ?? Infinity) ? undefined : ttl;
  }
}

/** A user's cache. Its keys are strings, which every library accepts. An entry past its lifetime is stored again. */
export class ContenderPlayer extends Player {
  private readonly lifetimes: Lifetimes | undefined;

  constructor(
    private readonly cache: ContenderCache,
    trace: Trace,
    ttl: number | undefined,
  ) {
    super(trace, ttl);
    if (!hasMethod(cache, 'get') || !hasMethod(cache, 'set')) {
      throw wrongType('the result of the factory', 'an object with get and set', cache);
    }
    this.lifetimes = Lifetimes.ifNeeded(trace, ttl);
  }

  async replay(block: Block, from: number, to: number): Promise<void> {
    const { cache, lifetimes } = this;
    const { ids, sizes, times } = block;
    for (let at = from; at < to; at++) {
      const id = ids[at];
      const now = times === undefined ? 0 : times[at];
      let found = cache.get(`k${id}`);
      if (isThenable(found)) found = await found;
      if (found !== undefined && found !== null && lifetimes?.isLive(id, now) !== false) {
        this.countHit(block, at);
        lifetimes?.use(id, now);
        continue;
      }
      const ttl = this.miss(block, at);
      const stored = ttl === 0 ? lifetimes!.end(id) : this.store(id, sizes?.[at] ?? 1, ttl, now);
      if (isThenable(stored)) await stored;
    }
  }

  protected holds(id: number, now: number): boolean {
    return this.lifetimes!.isLive(id, now);
  }

  protected store(id: number, size: number, ttl: number, now: number): Done {
    this.lifetimes?.start(id, ttl, now);
    return this.cache.set(`k${id}`, size) as Done;
  }

  protected retime(id: number, ttl: number, now: number): void {
    this.lifetimes!.retime(id, ttl, now);
  }

  protected delete(id: number): Done {
    this.lifetimes!.end(id);
    return (hasMethod(this.cache, 'delete') ? this.cache.delete!(`k${id}`) : undefined) as Done;
  }

  protected async clear(): Promise<void> {
    for (const id of this.lifetimes!.takeAll()) await this.delete(id);
  }
}

/** A cache with room for every key. No other has more hits. */
export class UnlimitedPlayer extends Player {
  private readonly lifetimes: Lifetimes;

  constructor(trace: Trace, ttl: number | undefined) {
    super(trace, ttl);
    this.lifetimes = new Lifetimes(trace);
  }

  replay(block: Block, from: number, to: number): void {
    const { ids, times } = block;
    for (let at = from; at < to; at++) {
      const now = times === undefined ? 0 : times[at];
      if (this.lifetimes.isLive(ids[at], now)) {
        this.countHit(block, at);
        this.lifetimes.use(ids[at], now);
      } else {
        const ttl = this.miss(block, at);
        if (ttl > 0) this.lifetimes.start(ids[at], ttl, now);
      }
    }
  }

  protected holds(id: number, now: number): boolean {
    return this.lifetimes.isLive(id, now);
  }

  protected store(id: number, _: number, ttl: number, now: number): void {
    this.lifetimes.start(id, ttl, now);
  }

  protected retime(id: number, ttl: number, now: number): void {
    this.lifetimes.retime(id, ttl, now);
  }

  protected delete(id: number): void {
    this.lifetimes.end(id);
  }

  protected clear(): void {
    this.lifetimes.takeAll();
  }
}
