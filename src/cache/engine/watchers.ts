import { Slot } from '../../slots/slot-list.js';
import type { KeyIndex } from '../keys/key-index.js';
import type { Listener } from './account.js';
import { Invalidations } from './invalidations.js';

/** Is told what happens to a cache's keys. It must not use the cache. */
export interface Observer<K> {
  onLookup?(key: K): void;
  /** The key has neither an entry nor a claim any more. */
  onGone?(key: K): void;
}

/** Those who watch a cache's keys: the claims in its log, and its observers. A cache with neither has none of this. */
export class Watchers<K> implements Listener<K> {
  readonly log = new Invalidations<K>((key) => {
    if (this.wantsGone && this.engine.index.find(key) === Slot.None) this.tellGone(key);
  });
  wantsGone = false;
  private observers: Observer<K>[] = [];

  /** @param account - The engine's listener while no observer wants lookups. This passes them on to it otherwise. */
  constructor(
    private readonly engine: { readonly index: KeyIndex<K>; listener: Listener<K> | undefined },
    private readonly account: Listener<K> | undefined,
  ) {}

  /** Returns a function that stops it. */
  observe(observer: Observer<K>): () => void {
    this.setObservers([...this.observers, observer]);
    return () => this.setObservers(this.observers.filter((other) => other !== observer));
  }

  onHit(slot: number): void {
    this.account?.onHit(slot);
    this.tellLookup(this.engine.index.keyAt(slot));
  }

  onMiss(key: K): void {
    this.account?.onMiss(key);
    this.tellLookup(key);
  }

  entryLeaves(slot: number): void {
    if (this.wantsGone) this.tellUnlessClaimed(this.engine.index.keyAt(slot));
  }

  private setObservers(observers: Observer<K>[]): void {
    this.observers = observers;
    this.engine.listener = observers.some((observer) => observer.onLookup) ? this : this.account;
    this.wantsGone = observers.some((observer) => observer.onGone);
  }

  private tellLookup(key: K): void {
    for (const observer of this.observers) observer.onLookup?.(key);
  }

  private tellUnlessClaimed(key: K): void {
    if (this.log.find(key) === undefined) this.tellGone(key);
  }

  private tellGone(key: K): void {
    for (const observer of this.observers) observer.onGone?.(key);
  }
}
