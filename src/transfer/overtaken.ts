import { Claim, type Invalidations } from '../cache/engine/invalidations.js';
import { EVERY_TAG } from '../cache/engine/tags.js';
import { KeyMap } from '../cache/store/key-map.js';
import type { Tap } from '../cache/tap.js';
import { Slot } from '../slots/slot-list.js';
import type { Subject } from './subject.js';

/** Knows what has been written or invalidated since a load began, and what has left: all that the file is older than. */
export class Overtaken {
  private readonly log: Invalidations<unknown>;
  /** It is on no real key. It keeps the log's tags, gathers the predicates, and is revoked by `clear`. */
  private readonly claim = new Claim<unknown>({});
  private readonly tap: Tap;
  /** Hashes, since they keep no key alive, and since the key of a call is another object each time. */
  private readonly changed = new KeyMap<number, true>();
  /** The key that stands for the function. It is among those that the function's `clear` deletes. */
  private readonly root: unknown;

  private readonly note = (key: unknown): void => void this.changed.set(this.hashOf(key), true);

  constructor(private readonly subject: Subject) {
    const { engine, calls } = subject;
    const watchers = engine.needWatchers();
    this.root = calls?.keys.pin([]);
    this.log = watchers.log;
    this.log.open(this.claim);
    watchers.whenGone(this.note);
    this.tap = subject.watch({
      wrote: (key, slot) => slot === Slot.None && this.note(key),
      deleted: this.note,
      clearedSome: () => calls !== undefined && this.hasChanged(this.root) && this.log.revoke(this.claim),
    });
  }

  /** Whether everything has been, as by `clear`. */
  get isAll(): boolean {
    return !this.claim.isOpen;
  }

  /** This may call a predicate of the user's. A key that is being loaded or updated has a newer value on its way. */
  has(key: unknown, value: unknown, tags: readonly string[] | undefined): boolean {
    const { claim, log } = this;
    if (claim.vetoes?.some(({ applies }) => applies(value, key))) return true;
    if (tags !== undefined && log.count !== claim.since) {
      const onKey = new Claim(key);
      onKey.since = claim.since;
      if (tags.includes(EVERY_TAG) || log.hasTag(onKey, tags)) return true;
    }
    return this.isAll || this.hasChanged(key) || this.subject.door.holds(key);
  }

  close(): void {
    const watchers = this.subject.engine.needWatchers();
    const callbacks = watchers['callbacks'];
    callbacks.splice(callbacks.indexOf(this.note), 1);
    watchers.wantsGone = callbacks.length > 0;
    this.tap.close();
    this.log.close(this.claim);
    this.subject.calls?.keys.unpin(this.root);
  }

  private hasChanged(key: unknown): boolean {
    return this.changed.size > 0 && this.changed.get(this.hashOf(key)) === true;
  }

  /** It has 53 bits. If two keys do share one, an entry is left out. */
  private hashOf(key: unknown): number {
    return this.tap.hashOf(key, 1) * 2 ** 21 + (this.tap.hashOf(key, 2) >>> 11);
  }
}
