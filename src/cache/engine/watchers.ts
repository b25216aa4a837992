import { Slot } from '../../slots/slot-list.js';
import type { KeyIndex } from '../keys/key-index.js';
import { Invalidations } from './invalidations.js';

/** Those who wait on a cache's keys: the claims in its log, and those who keep something for as long as a key is in use. */
export class Watchers<K> {
  readonly log = new Invalidations<K>((key) => {
    if (this.wantsGone && this.index.find(key) === Slot.None) this.tellGone(key);
  });
  wantsGone = false;
  private readonly callbacks: ((key: K) => void)[] = [];

  constructor(private readonly index: KeyIndex<K>) {}

  /** @param onGone - Told when a key has neither an entry nor a claim any more. It must not use the cache. */
  whenGone(onGone: (key: K) => void): void {
    this.callbacks.push(onGone);
    this.wantsGone = true;
  }

  entryLeaves(slot: number): void {
    if (this.wantsGone) this.tellUnlessClaimed(this.index.keyAt(slot));
  }

  private tellUnlessClaimed(key: K): void {
    if (!this.log.find(key)) this.tellGone(key);
  }

  private tellGone(key: K): void {
    for (const onGone of this.callbacks) onGone(key);
  }
}
