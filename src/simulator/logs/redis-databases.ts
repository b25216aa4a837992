import type { Intake } from '../fields/intake.js';
import type { TraceBuilder } from '../trace/builder.js';

/** A `Set` holds at most 2^24 items. */
const SET_SIZE = 2 ** 23;
const BY_TRACE = new WeakMap<TraceBuilder, Databases>();

/** The keys that were read from each database since it was last flushed. Flushing one leaves the others' keys cached. */
export class Databases {
  private readonly read = new Map<string, Set<string>[]>();

  /** The files of one trace share their databases. */
  static of(trace: TraceBuilder): Databases {
    if (!BY_TRACE.has(trace)) BY_TRACE.set(trace, new Databases());
    return BY_TRACE.get(trace)!;
  }

  onRead(database: string, key: string): void {
    if (!this.read.has(database)) this.read.set(database, [new Set()]);
    const sets = this.read.get(database)!;
    if (sets.some((keys) => keys.has(key))) return;
    if (sets[0].size === SET_SIZE) sets.unshift(new Set());
    // A slice of a line would keep its whole chunk of the file alive.
    sets[0].add(Buffer.from(key, 'latin1').toString('latin1'));
  }

  flush(database: string, intake: Intake): void {
    const sets = this.read.get(database);
    if (sets === undefined) return;
    if (this.read.size === 1) return this.flushAll(intake);
    this.read.delete(database);
    for (const keys of sets) for (const key of keys) intake.invalidate(key);
  }

  flushAll(intake: Intake): void {
    this.read.clear();
    intake.trace.addClear();
  }
}
