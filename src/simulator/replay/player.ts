import { Change, lifetimeOf, NO_LIFETIME, type Changes } from '../trace/changes.js';
import type { Block, LiveCache, Trace } from '../trace/trace.js';

/** A contender may be async. */
export type Done = void | PromiseLike<unknown>;

/** One cache of one size, on its way through a trace. */
export abstract class Player {
  hits = 0;
  hitBytes = 0;
  hitCost = 0;
  /** The position in the trace of the block that is being replayed. */
  blockStart = 0;
  protected readonly hasSizes: boolean;
  private readonly live: LiveCache;
  /** By id, the position at which this cache's own load ends, if the live cache's loads took time. */
  private readonly loadEnds: Int32Array | undefined;

  /** @param ttl - The lifetime that was asked for. */
  constructor(
    { distinctBytes, keyCount, live = {} }: Trace,
    protected readonly ttl: number | undefined,
  ) {
    this.hasSizes = distinctBytes !== undefined;
    this.live = live;
    this.loadEnds = live.loadGap ? new Int32Array(keyCount).fill(-1) : undefined;
  }

  abstract replay(block: Block, from: number, to: number): Done;

  apply(changes: Changes, index: number): Done {
    const kind: Change = changes.kinds.at(index);
    const id = changes.ids.at(index);
    if (kind === Change.Clear) return this.clear();
    if (kind === Change.Delete) return this.delete(id);
    const now = changes.times.at(index);
    const ttl = lifetimeOf(changes.ttls.at(index), this.ttl, this.live.ttl);
    if (kind === Change.Retime) return this.holds(id, now) ? this.retime(id, ttl, now) : undefined;
    if (kind === Change.Fill && this.holds(id, now)) return;
    if (ttl <= 0 || now + ttl <= 0) return this.delete(id);
    return this.store(id, this.hasSizes ? changes.sizes.at(index) : 1, ttl, now, changes, index);
  }

  /** Forgets the hits so far, and keeps the cache. */
  resetCounts(): void {
    this.hits = this.hitBytes = this.hitCost = 0;
  }

  protected abstract holds(id: number, now: number): boolean;
  /** Makes the change at `index`. */
  protected abstract store(
    id: number,
    size: number,
    ttl: number,
    now: number,
    changes: Changes,
    index: number,
  ): Done;
  protected abstract retime(id: number, ttl: number, now: number): void;
  protected abstract delete(id: number): Done;
  protected abstract clear(): Done;

  /** Returns the lifetime with which the request stores its key. With 0 it does not. */
  protected miss({ ids, ttls }: Block, at: number): number {
    const ttl = lifetimeOf(ttls === undefined ? NO_LIFETIME : ttls[at], this.ttl, this.live.ttl);
    if (this.loadEnds !== undefined && ttl !== 0)
      this.loadEnds[ids[at]] = this.blockStart + at + this.live.loadGap!;
    return ttl;
  }

  protected countHit({ ids, sizes, costs }: Block, at: number): void {
    // The key was stored at once, but its load would still be running.
    if (this.loadEnds !== undefined && this.loadEnds[ids[at]] >= this.blockStart + at) return;
    this.hits++;
    if (sizes !== undefined) this.hitBytes += sizes[at];
    if (costs !== undefined) this.hitCost += costs[at];
  }
}
