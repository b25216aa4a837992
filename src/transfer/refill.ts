import { Errors } from '../cache/engine/callbacks.js';
import { Plan } from '../cache/engine/plan.js';
import type { EntryConfig } from '../cache/options/types.js';
import { Slot } from '../slots/slot-list.js';
import type { Steps } from '../util/columns.js';
import type { InSlices, Receiver } from './arrival.js';
import type { SavedEntry } from './cargo.js';
import type { Subject } from './subject.js';

const READS_AT_ONCE = 128;

/** Has a `TieredCache` read the saved keys from Redis. Saved values would not do: any may have changed since. */
export class Refill implements Receiver {
  loaded = 0;
  private readonly keys: string[] = [];
  private isFull = false;

  constructor(private readonly subject: Subject) {}

  get isDone(): boolean {
    return this.isFull || !this.subject.hasRoomFor(0);
  }

  begin(): void {}

  add({ key }: SavedEntry): void {
    if (typeof key === 'string') this.keys.push(key);
  }

  *addGhosts(): Steps {}

  async finish(inSlices: InSlices): Promise<void> {
    const { door, engine } = this.subject;
    for (let from = 0; from < this.keys.length && !this.isDone;) {
      const end = from + Math.min(READS_AT_ONCE, engine.store.max - engine.store.size);
      const before = this.loaded;
      const batch = this.keys.slice(from, (from = end)).filter((key) => !door.holds(key));
      await Promise.all(
        batch.map((key) => door.insides.readAgain!(key, (value, options) => this.keep(key, value, options))),
      );
      // One value that is too large does not show that the cache is full.
      this.isFull &&= this.loaded === before;
    }
    await inSlices(this.subject.settle(this.loaded));
  }

  close(): void {}

  private keep(key: string, value: unknown, options: EntryConfig): void {
    const { subject } = this;
    const { engine } = subject;
    const notes = { enlist: (slot: number) => subject.carrier.enlist(slot, 0, undefined) };
    const plan = engine.rules.fill(new Plan(), key, value, engine.details, { ...options, notes });
    if (!subject.hasRoomFor(plan.size)) this.isFull = true;
    else if (engine.put(key, value, plan, Errors.Report) !== Slot.None) this.loaded++;
  }
}
