import { spelledOut } from '../cache/engine/plan.js';
import { entryAt } from '../cache/snapshot/take.js';
import type { Tap } from '../cache/tap.js';
import type { SlotList } from '../slots/slot-list.js';
import { isObject } from '../util/check.js';
import { runAll, type Steps } from '../util/columns.js';
import { dependsOnIdentity } from '../util/identity.js';
import { NO_INTS } from '../util/typed-arrays.js';
import type { Manifest, SavedEntry } from './cargo.js';
import { hashingOf } from './hashing.js';
import { Mark, Marks } from './marks.js';
import type { Subject } from './subject.js';

/** A step passes over no more than this many entries that it need not save. */
const MOST_PASSED_OVER = 64;
const SLOTS_PER_STEP = 2 ** 15;

/** How a save stands at its end. */
export interface Outcome {
  readonly manifest: Manifest;
  /** A bit for each entry that was handed out, in order: whether the cache still has it as it was. */
  readonly kept: Uint8Array;
  readonly saved: number;
  readonly skipped: number;
}

/**
 * Hands out a cache's entries while it is in use. An entry that changes after it was handed out is struck off, and a
 * later pass hands out what has been written meanwhile. So the outcome has nothing that the cache no longer has.
 */
export class Departure {
  /** Whether another pass would find more. */
  hasMore = true;
  private readonly marks = new Marks();
  private readonly tap: Tap;
  /** The slot that followed each when the pass began. */
  private links = NO_INTS;
  private passes = 0;
  private handedOut = 0;

  constructor(private readonly subject: Subject) {
    const strikeOff = (slot: number): void => {
      this.marks.bySlot[slot] = this.passes === 1 ? Mark.Later : Mark.Unsaved;
      this.hasMore = true;
    };
    this.tap = subject.watch({
      wrote: (_key, slot) => strikeOff(slot),
      retimed: strikeOff,
      moved: () => (this.hasMore = true),
    });
  }

  /** Call first. To take the memory for a large cache all at once would be a pause. */
  *prepare(): Steps {
    const { policy, store } = this.subject.engine;
    // This copy is only a rehearsal. It also has V8 compile the loop, before a pass needs it in one go.
    yield* this.copyLinks();
    yield* this.marks.resize(policy.list.capacity);
    store.attach(this.marks);
  }

  /** Offers `take` each entry that has not been saved, the best first. That returns whether the value can travel. */
  *pass(take: (entry: SavedEntry) => boolean): Steps {
    const { engine, calls } = this.subject;
    const { marks } = this;
    const isOwn = calls?.keys.scope();
    runAll(this.copyLinks());
    const { links } = this;
    const isFirst = ++this.passes === 1;
    const [now, wallNow] = [engine.now(), Date.now()];
    this.hasMore = false;
    for (let ring = 0, seen = 0; ring < engine.policy.list.rings; ring++) {
      for (let slot = links[ring]; slot !== ring; slot = links[slot]) {
        if (++seen % MOST_PASSED_OVER === 0) yield;
        const mark = marks.bySlot[slot];
        if (mark !== Mark.Unsaved && (isFirst || mark !== Mark.Later)) continue;
        if (!engine.index.hasKeyAt(slot) || engine.details.lifetimes?.isOver(slot, now)) continue;
        if (isOwn?.(engine.index.keyAt(slot)) === false) continue;
        marks.bySlot[slot] = Mark.CannotTravel;
        const entry = this.savedEntryAt(slot, now, wallNow);
        if (entry !== undefined && take(entry)) {
          this.handedOut++;
          // The user's code, such as a getter, may have written to the cache.
          if (marks.bySlot[slot] === Mark.CannotTravel) marks.bySlot[slot] = this.handedOut;
        }
        yield;
      }
    }
  }

  ghosts(): Iterable<number[]> {
    return this.subject.carrier.ghosts?.() ?? [];
  }

  *outcome(): Steps<Outcome> {
    const { engine, contents } = this.subject;
    const { marks } = this;
    const kept = new Uint8Array(Math.ceil(this.handedOut / 8));
    let saved = 0;
    let skipped = 0;
    for (let from = 0; from < marks.bySlot.length; from += SLOTS_PER_STEP) {
      if (from > 0) yield;
      marks.bySlot.subarray(from, from + SLOTS_PER_STEP).forEach((mark, at) => {
        if (!engine.index.hasKeyAt(from + at)) return;
        if (mark === Mark.CannotTravel) skipped++;
        if (mark <= Mark.Unsaved) return;
        kept[(mark - 1) >> 3] |= 1 << ((mark - 1) & 7);
        saved++;
      });
    }
    const manifest = {
      contents,
      policy: engine.policy.name,
      summary: this.subject.carrier.summary?.() ?? [],
      hashing: hashingOf(engine.index),
    };
    return { manifest, kept, saved, skipped };
  }

  close(): void {
    this.tap.close();
    this.subject.engine.store.detach(this.marks);
  }

  /** To follow the links takes ten times as long as to copy them, so that is left to the steps. */
  private *copyLinks(): Steps {
    const { list } = this.subject.engine.policy;
    const { capacity } = list;
    if (this.links.length < capacity) this.links = new Int32Array(capacity);
    for (let from = 0; from < capacity; from += SLOTS_PER_STEP)
      yield copyNext(list, this.links, from, Math.min(from + SLOTS_PER_STEP, capacity));
  }

  /** Gives `undefined` if the key would mean nothing in another process. */
  private savedEntryAt(slot: number, now: number, wallNow: number): SavedEntry | undefined {
    const { engine, calls, door } = this.subject;
    const entry: SavedEntry = entryAt(engine, slot, now, wallNow);
    const { key, value, size } = entry;
    if (door.insides.readAgain !== undefined) return { key, value: undefined };
    const path = calls && this.tap.partsOf(key);
    if (!(path?.every(canTravel) ?? canTravel(key))) return undefined;
    if (path !== undefined) entry.key = path;
    if (calls?.keys.isAsync(key)) entry.isAsync = true;
    const detail = this.subject.carrier.detailOf?.(slot);
    if (detail !== undefined) entry.detail = detail;

    const { ttl } = spelledOut(engine.details.own?.of(slot));
    const left = engine.details.endOf(slot) - now;
    if (ttl === undefined && entry.expiresAt === 'never') entry.expiresAt = undefined;
    if (ttl !== undefined && left === Infinity) entry.expiresAt = 'never';
    if (ttl !== undefined && left !== Infinity)
      entry.ttl = typeof ttl === 'number' ? Math.max(ttl, left) : left;
    if (this.subject.derivesSizes && this.sizeOf(key, value) === size) entry.isSizeDerived = true;
    return entry;
  }

  /** The cache does not note which sizes its writers gave, since only a save has to know. */
  private sizeOf(key: unknown, value: unknown): number | undefined {
    const { sizeCalculation } = this.subject.engine.rules;
    try {
      return sizeCalculation!(value, key);
    } catch {
      return undefined;
    }
  }
}

function copyNext(list: SlotList, links: Int32Array, from: number, to: number): void {
  for (let slot = from; slot < to; slot++) links[slot] = list.next(slot);
}

/** Objects and symbols are compared by identity, which ends with the process. */
function canTravel(key: unknown): boolean {
  return !isObject(key) && typeof key !== 'symbol' && !dependsOnIdentity(key);
}
