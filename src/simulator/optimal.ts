import type { Block, Trace } from './trace.js';

/** The position of a key's next request when there is none. */
const NEVER = 2 ** 31 - 1;

/** For each request, the position of the next one for the same key. */
export function nextUsesOf({ blocks, requests, distinctKeys }: Trace): Int32Array {
  const nextUses = new Int32Array(requests);
  const upcoming = new Int32Array(distinctKeys).fill(NEVER);
  let position = requests;
  for (const { ids } of blocks.toReversed()) {
    for (let at = ids.length - 1; at >= 0; at--) {
      nextUses[--position] = upcoming[ids[at]];
      upcoming[ids[at]] = position;
    }
  }
  return nextUses;
}

/** Belady's rule: always admit, and evict the entry whose next use is furthest off. The entries are a max-heap. */
export class OptimalCache {
  hits = 0;
  hitBytes = 0;
  /** By place in the heap, which starts at 1: the key's id and its next use. */
  private readonly ids: Int32Array;
  private readonly uses: Int32Array;
  /** By id: the place in the heap or 0, and the size that it was stored with. */
  private readonly places: Int32Array;
  private readonly weights: Float64Array | undefined;
  private count = 0;
  private total = 0;
  private position = 0;

  constructor(
    { distinctKeys, distinctBytes }: Trace,
    private readonly nextUses: Int32Array,
    private readonly limit: number,
  ) {
    const most = distinctBytes === undefined ? Math.min(limit, distinctKeys) : distinctKeys;
    this.ids = new Int32Array(most + 1);
    this.uses = new Int32Array(most + 1);
    this.places = new Int32Array(distinctKeys);
    this.weights = distinctBytes === undefined ? undefined : new Float64Array(distinctKeys);
  }

  replay({ ids, sizes }: Block): void {
    for (let at = 0; at < ids.length; at++) {
      const id = ids[at];
      const size = sizes === undefined ? 1 : sizes[at];
      const use = this.nextUses[this.position++];
      if (this.places[id] !== 0) {
        this.hits++;
        this.hitBytes += size;
        this.rise(this.places[id], id, use);
      } else if (size <= this.limit) {
        while (this.total + size > this.limit) this.evict();
        if (this.weights !== undefined) this.weights[id] = size;
        this.total += size;
        this.rise(++this.count, id, use);
      }
    }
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
