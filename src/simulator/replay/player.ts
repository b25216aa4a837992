import { Change, lifetimeOf, NO_LIFETIME, type Changes } from '../trace/changes.js';
import type { Block, Trace } from '../trace/trace.js';

/** A contender may be async. */
export type Done = void | PromiseLike<unknown>;

/** One cache of one size, on its way through a trace. */
export abstract class Player {
  hits = 0;
  hitBytes = 0;
  hitCost = 0;
  protected readonly hasSizes: boolean;

  /** @param ttl - The lifetime that was asked for. */
  constructor(
    { distinctBytes }: Trace,
    protected readonly ttl: number | undefined,
  ) {
    this.hasSizes = distinctBytes !== undefined;
  }

  abstract replay(block: Block, from: number, to: number): Done;

  /** Called before the event loop gets a turn. */
  pause?(): void;

  apply(changes: Changes, index: number): Done {
    const kind: Change = changes.kinds.at(index);
    const id = changes.ids.at(index);
    if (kind === Change.Clear) return this.clear();
    if (kind === Change.Delete) return this.delete(id);
    const time = changes.times.at(index);
    const now = Math.max(time, 0);
    const ttl = lifetimeOf(changes.ttls.at(index), this.ttl) - (now - time);
    if (kind === Change.Retime) return this.holds(id, now) ? this.retime(id, ttl, now) : undefined;
    if (kind === Change.Fill && this.holds(id, now)) return;
    if (ttl <= 0) return this.delete(id);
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

  /** The lifetime with which a request that has missed stores its key. With 0 it does not. */
  protected ttlAt({ ttls }: Block, at: number): number {
    return lifetimeOf(ttls === undefined ? NO_LIFETIME : ttls[at], this.ttl);
  }

  protected countHit({ sizes, costs }: Block, at: number): void {
    this.hits++;
    if (sizes !== undefined) this.hitBytes += sizes[at];
    if (costs !== undefined) this.hitCost += costs[at];
  }
}
