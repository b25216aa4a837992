import { Errors } from '../engine/callbacks.js';
import { EVERY_TAG, type Claim, type Claims } from '../engine/claims.js';
import { Engine } from '../engine/engine.js';
import type { GivenTags } from '../engine/write-options.js';
import { LruPolicy } from '../policy/textbook/lru.js';

/** An error with its stack takes a kilobyte or more, so a cache remembers no more than this, nor than its `max`. */
const MOST_FAILURES = 10_000;
const MOST_FAILURES_WITHOUT_MAX = 1000;

export interface Failure<K> extends Claim<K> {
  readonly error: unknown;
}

/**
 * The errors that `errorTtl` remembers. Each holds a claim on its key, so writes and invalidations revoke it as they
 * do a load. A small cache of their own limits their number and lifetime.
 */
export class Failures<K, V> {
  private readonly claims: Claims<K, Failure<K>>;
  private readonly kept: Engine<K, Failure<K>>;
  private lastTime = 0;

  constructor(
    private readonly engine: Engine<K, V>,
    errorTtl: number,
  ) {
    this.claims = engine.keyEvents.newClaims();
    this.kept = new Engine(new LruPolicy(), {
      ttl: errorTtl,
      clock: { now: () => this.now() },
      onRemove: (failure) => void this.claims.close(failure),
    });
  }

  of(key: K): Failure<K> | undefined {
    if (this.claims.get(key) === undefined) return undefined;
    return this.kept.values.get(this.kept.findLive(key, Errors.Report));
  }

  /** Call only for a key with no live entry. */
  remember(key: K, error: unknown, { names, derive }: GivenTags<K, V>): void {
    if ((error as Partial<Error> | undefined)?.name === 'AbortError') return;
    const { claims, kept } = this;
    const { max, rules } = this.engine;
    const onRevoked = (): void => {
      kept.delete(key);
      kept.settle(Errors.Report);
    };
    const failure: Failure<K> = { key, error, isOpen: false, tags: undefined, hasNoResult: true, onRevoked };
    claims.addTags(failure, names);
    claims.addTags(failure, rules.tags.names);
    // With no value, a function cannot say which tags the key has.
    if ((derive ?? rules.tags.derive) !== undefined) claims.addTags(failure, [EVERY_TAG]);
    this.forget(key);
    claims.open(failure);
    const most = max === Infinity ? MOST_FAILURES_WITHOUT_MAX : Math.min(max, MOST_FAILURES);
    if (kept.max !== most) kept.setLimits(most, Infinity);
    kept.set(key, failure, Errors.Report);
  }

  forget(key: K): void {
    this.claims.revokeKey(key);
  }

  /** Never throws, since a failure is revoked in the middle of a change. A broken clock fails the cache's other reads. */
  private now(): number {
    try {
      return (this.lastTime = this.engine.now());
    } catch {
      return this.lastTime;
    }
  }
}
