import type { Ttl } from '../options/types.js';

/** The `ttl` of an entry whose deadline passed during an update, and was put off for it. */
class Extended<K, V> {
  constructor(readonly ttl: Ttl<K, V>) {}
}

/** The `ttl` that an entry's write brought in place of the cache's. A reload starts it again. */
export type OwnTtl<K, V> = Ttl<K, V> | Extended<K, V>;

/** An entry's own lifetime, as it was at one moment. */
export class OwnLifetime<K, V> {
  constructor(
    private readonly own: OwnTtl<K, V>,
    private readonly endsAt: number,
    private readonly left: number,
  ) {}

  /** The `ttl` that it was given. */
  get ttl(): Ttl<K, V> {
    return this.own instanceof Extended ? this.own.ttl : this.own;
  }

  /**
   * What an update that began at that moment gives its result. The deadline stays while it is ahead. If it has
   * passed, the result gets the time that was left, but only once, or constant updates would never let it expire.
   */
  continuedAt(now: number): [ttl: number, own: OwnTtl<K, V>] {
    const { own, endsAt } = this;
    return endsAt > now || own instanceof Extended ? [endsAt - now, own] : [this.left, new Extended(own)];
  }
}
