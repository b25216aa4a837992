import type { Trace } from '../trace/trace.js';

/** The end of a key that is listed and has no entry. One that is not listed has 0. */
const ENDED = -1;

/** Which keys may be hit, for a player that has no lifetimes of its own. */
export class Lifetimes {
  private readonly ends: Float64Array;
  private readonly idleEnds: Float64Array | undefined;
  private readonly idleTtl: number;
  /** The keys that were stored since the last `takeAll`, if the trace can clear a cache. */
  private readonly listed: Int32Array | undefined;
  private count = 0;

  constructor({ keyCount, changes, live }: Trace) {
    this.ends = new Float64Array(keyCount);
    this.idleTtl = live?.idleTtl ?? Infinity;
    this.idleEnds = this.idleTtl === Infinity ? undefined : new Float64Array(keyCount);
    this.listed = changes && new Int32Array(keyCount);
  }

  /** `undefined` if no entry can end before it is evicted. */
  static ifNeeded(trace: Trace, ttl: number | undefined): Lifetimes | undefined {
    return (ttl ?? trace.changes) === undefined ? undefined : new Lifetimes(trace);
  }

  start(id: number, ttl: number, now: number): void {
    if (this.listed !== undefined && this.ends[id] === 0) this.listed[this.count++] = id;
    this.ends[id] = now + ttl;
    this.use(id, now);
  }

  use(id: number, now: number): void {
    if (this.idleEnds !== undefined) this.idleEnds[id] = now + this.idleTtl;
  }

  retime(id: number, ttl: number, now: number): void {
    this.ends[id] = ttl > 0 ? now + ttl : ENDED;
  }

  end(id: number): void {
    if (this.ends[id] !== 0) this.ends[id] = ENDED;
  }

  /** Ends every key, and returns those that may have had an entry. */
  takeAll(): Int32Array {
    const ids = this.listed!.slice(0, this.count);
    for (const id of ids) this.ends[id] = 0;
    this.count = 0;
    return ids;
  }

  isLive(id: number, now: number): boolean {
    return this.ends[id] > now && (this.idleEnds === undefined || this.idleEnds[id] > now);
  }
}
