import { ceil, min } from '../../util/math.js';
import { startBackgroundTimer, wakeWeakly, type CancelTimer } from '../../util/timers.js';
import { Claim, type Invalidations } from '../engine/invalidations.js';
import type { Rules } from '../engine/rules.js';
import { EVERY_TAG } from '../engine/tags.js';
import type { Keeper } from './keeper.js';
import { ABSENT, type Load } from './load.js';

/** An error with its stack takes a kilobyte or more, so a cache remembers no more than this, nor than its `max`. */
const MOST_FAILURES = 10_000;
const MOST_FAILURES_WITHOUT_MAX = 1000;

export interface Failure<K> extends Claim<K> {
  readonly error: unknown;
  readonly endsAt: number;
}

/** The errors that `errorTtl` remembers. Each is a claim on its key, so whatever would overtake a load forgets it. */
export class Failures<K, V> {
  /** The oldest first, which is also the first to end. */
  private readonly kept = new Set<Failure<K>>();
  private cancelTimer: CancelTimer | undefined = undefined;

  constructor(
    private readonly rules: Rules<K, V>,
    private readonly log: Invalidations<K>,
    private readonly keeper: Keeper<K, V>,
  ) {}

  of(key: K): Failure<K> | undefined {
    const failure = this.log.find(key, this) as Failure<K> | undefined;
    if (failure && failure.endsAt <= this.rules.now()) this.log.revoke(failure);
    return failure?.isOpen ? failure : undefined;
  }

  /** For a load that nothing is known to have overtaken. */
  rememberLoad({ key, tags, derives, abortedWith, vetoes, since }: Load<K, V>, error: unknown): void {
    if (abortedWith && abortedWith.reason === error) return;
    // An invalidation that needs a value to judge by may have been meant for it.
    if (since !== this.log.count && (vetoes ?? derives ?? this.rules.derive)) return;
    if (!this.keeper.peek || this.keeper.peek(key) === ABSENT)
      this.remember(key, error, tags, derives !== undefined);
  }

  /**
   * Call only for a key with no live entry.
   * @param hasDerive - Whether a function would have given more tags. With no value it cannot say which, so any counts.
   */
  remember(key: K, error: unknown, tags: Iterable<string> | undefined, hasDerive: boolean): void {
    if ((error as Partial<Error> | undefined)?.name === 'AbortError') return;
    const { rules, log, kept } = this;
    const { max = MOST_FAILURES } = this.keeper;
    const most = max === Infinity ? MOST_FAILURES_WITHOUT_MAX : min(max, MOST_FAILURES);
    const failure: Failure<K> = Object.assign(new Claim(key, this, false), {
      error,
      endsAt: rules.now() + rules.errorTtl,
      onRevoked: () => this.drop(failure),
    });
    log.addTags(failure, tags);
    log.addTags(failure, hasDerive || rules.derive ? [EVERY_TAG] : rules.names);
    this.forget(key);
    log.open(failure);
    kept.add(failure);
    if (kept.size > most) this.dropOldest(() => kept.size > most);
    if (kept.size === 1) this.setTimer(rules.errorTtl);
  }

  forget(key: K): void {
    this.log.revoke(this.log.find(key, this));
  }

  onWake(): void {
    try {
      const now = this.rules.now();
      const next = this.dropOldest(({ endsAt }) => endsAt <= now);
      if (next) this.setTimer(next.endsAt - now);
    } catch {
      // A broken clock fails the cache's other reads.
      this.setTimer(this.rules.errorTtl);
    }
  }

  /** Returns the oldest that is left. */
  private dropOldest(goes: (failure: Failure<K>) => boolean): Failure<K> | undefined {
    for (const failure of this.kept) {
      if (!goes(failure)) return failure;
      this.log.revoke(failure);
    }
    return undefined;
  }

  private drop(failure: Failure<K>): void {
    this.log.close(failure);
    this.kept.delete(failure);
    if (this.kept.size === 0) this.cancelTimer?.();
  }

  private setTimer(delayMs: number): void {
    this.cancelTimer?.();
    if (delayMs !== Infinity) this.cancelTimer = startBackgroundTimer(wakeWeakly(this), ceil(delayMs));
  }
}
