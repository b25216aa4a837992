import type { Changes } from '../trace/changes.js';
import { BLOCK_REQUESTS } from '../trace/numbers.js';
import type { Block, Trace } from '../trace/trace.js';
import { Lifetimes } from './lifetimes.js';
import { NEVER, type NextUses } from './next-uses.js';
import { Player } from './player.js';

/**
 * Belady's rule: always admit, and evict the entry whose next use is furthest off. A use after the entry's lifetime
 * or its invalidation is none. The entries are a max-heap.
 */
export class OptimalCache extends Player {
  /** By place in the heap, which starts at 1: the key's id and its next use. */
  private readonly ids: Int32Array;
  private readonly uses: Int32Array;
  /** By id: the place in the heap or 0, and the size that it was stored with. */
  private readonly places: Int32Array;
  private readonly weights: Float64Array | undefined;
  private readonly blocks: readonly Block[];
  private readonly lifetimes: Lifetimes | undefined;
  private count = 0;
  private total = 0;
  private position = 0;

  constructor(
    trace: Trace,
    private readonly nextUses: NextUses,
    private readonly limit: number,
    ttl: number | undefined,
  ) {
    super(trace, ttl);
    const { keyCount } = trace;
    this.blocks = trace.blocks;
    this.lifetimes = Lifetimes.ifNeeded(trace, ttl);
    const most = this.hasSizes ? keyCount : Math.min(limit, keyCount);
    this.ids = new Int32Array(most + 1);
    this.uses = new Int32Array(most + 1);
    this.places = new Int32Array(keyCount);
    this.weights = this.hasSizes ? new Float64Array(keyCount) : undefined;
  }

  replay(block: Block, from: number, to: number): void {
    const { ids, sizes, times } = block;
    for (let at = from; at < to; at++) {
      const id = ids[at];
      const now = times === undefined ? 0 : times[at];
      const use = this.nextUses.ofRequests[this.position++];
      if (this.holds(id, now)) {
        this.countHit(block, at);
        this.lifetimes?.use(id, now);
        this.rise(this.places[id], id, this.ifLive(id, use));
      } else {
        this.insert(id, sizes === undefined ? 1 : sizes[at], this.miss(block, at), now, use);
      }
    }
  }

  protected holds(id: number, now: number): boolean {
    return this.places[id] !== 0 && this.lifetimes?.isLive(id, now) !== false;
  }

  protected store(id: number, size: number, ttl: number, now: number, _: Changes, index: number): void {
    this.insert(id, size, ttl, now, this.nextUses.ofChanges[index]);
  }

  protected retime(id: number, ttl: number, now: number): void {
    this.lifetimes!.retime(id, ttl, now);
  }

  protected delete(id: number): void {
    if (this.places[id] === 0) return;
    // All above it are then never used again either, so it can swap with the top.
    this.rise(this.places[id], id, NEVER);
    this.put(this.places[id], this.ids[1], NEVER);
    this.put(1, id, NEVER);
    this.evict();
  }

  protected clear(): void {
    while (this.count > 0) this.evict();
  }

  private insert(id: number, size: number, ttl: number, now: number, use: number): void {
    this.delete(id);
    if (ttl <= 0 || size > this.limit) return;
    while (this.count > 0 && this.total + size > this.limit) this.evict();
    if (this.weights !== undefined) this.weights[id] = size;
    this.total += size;
    this.lifetimes?.start(id, ttl, now);
    this.rise(++this.count, id, this.ifLive(id, use));
  }

  private ifLive(id: number, use: number): number {
    if (this.lifetimes === undefined || use === NEVER) return use;
    const time = this.blocks[Math.floor(use / BLOCK_REQUESTS)].times?.[use % BLOCK_REQUESTS] ?? 0;
    return this.lifetimes.isLive(id, time) ? use : NEVER;
  }

  private evict(): void {
    const { ids, uses } = this;
    const victim = ids[1];
    const [id, use] = [ids[this.count], uses[this.count]];
    this.count--;
    let place = 1;
    for (let child = 2; child <= this.count; place = child, child *= 2) {
      if (child < this.count && uses[child + 1] > uses[child]) child++;
      if (uses[child] <= use) break;
      this.put(place, ids[child], uses[child]);
    }
    this.put(place, id, use);
    this.places[victim] = 0;
    this.total -= this.weights?.[victim] ?? 1;
  }

  private rise(place: number, id: number, use: number): void {
    for (; place > 1 && this.uses[place >> 1] < use; place >>= 1) {
      this.put(place, this.ids[place >> 1], this.uses[place >> 1]);
    }
    this.put(place, id, use);
  }

  private put(place: number, id: number, use: number): void {
    this.ids[place] = id;
    this.uses[place] = use;
    this.places[id] = place;
  }
}
