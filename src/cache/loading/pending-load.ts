import { LazyAbort } from '../../util/abort.js';
import { afterThisRun } from '../../util/promises.js';
import type { Claim } from '../engine/claims.js';
import type { Vetoes } from '../engine/vetoes.js';
import type { DeriveTags } from '../engine/write-options.js';
import type { OwnLifetime } from '../expiry/own-ttls.js';
import type { LoadContext } from '../options/types.js';
import type { LoadTimeout } from './load-timeout.js';
import type { PlainOptions } from './inherit.js';

/** What a load yields when its batch left the key out. */
export const ABSENT: unique symbol = Symbol('absent');
export type Outcome<V> = V | typeof ABSENT;

/** What a loader is given. */
class Context<K, V> implements LoadContext<never> {
  readonly #call: LoaderCall<K, V>;

  constructor(call: LoaderCall<K, V>) {
    this.#call = call;
  }

  get signal(): AbortSignal {
    return this.#call.lazyAbort.signal;
  }

  /** A value or a map, whichever its kind of loader expects. */
  get previous(): never {
    return this.#call.showPrevious() as never;
  }
}

const NOT_YET = -1;

const isWanted = (load: { isWanted: boolean }): boolean => load.isWanted;

/** One call of a loader, for one key or for a batch. */
export class LoaderCall<K, V> {
  readonly context = new Context(this);
  /** It only grows until the call starts. */
  loads: PendingLoad<K, V>[] = [];
  timeout: LoadTimeout | undefined = undefined;
  hasEnded = false;
  /** When the loader was called, and how long it took for each key. */
  startedAt: number | undefined = undefined;
  loadTime: number | undefined = undefined;
  /** Set once the loader has looked at `previous`. */
  shown: { previous: unknown } | undefined = undefined;
  /** How many of the loads are still wanted. Until the call starts, it counts down from -1. */
  private wanted = -1;
  private aborter: LazyAbort | undefined = undefined;

  constructor(readonly isBatch: boolean) {}

  get lazyAbort(): LazyAbort {
    return (this.aborter ??= new LazyAbort());
  }

  add(load: PendingLoad<K, V>): void {
    // `push` would make room for seventeen.
    if (this.loads.length === 0) this.loads = [load];
    else this.loads.push(load);
  }

  /** Drops the loads that were given up while the batch was put together, and returns whether any is left. */
  begin(): boolean {
    if (this.wanted < -1) this.loads = this.loads.filter(isWanted);
    return (this.wanted = this.loads.length) > 0;
  }

  /** Returns false if the call had ended already. */
  end(): boolean {
    if (this.hasEnded) return false;
    this.hasEnded = true;
    this.timeout?.cancel();
    return true;
  }

  /** Notes that nobody wants one of the loads any more, and aborts the loader when that is true of all. */
  noteUnwanted(reason: unknown): void {
    if (--this.wanted !== 0 || !this.end()) return;
    // The signal's listeners are the user's code, and the cache may be in the middle of a change.
    afterThisRun(() => LazyAbort.abort(this.lazyAbort, reason));
  }

  showPrevious(): unknown {
    if (this.shown === undefined) {
      const reloads = this.loads.filter((load) => load.isReload);
      const previous = this.isBatch
        ? new Map(reloads.map((load) => [load.key, load.previous]))
        : reloads[0]?.previous;
      this.shown = { previous };
    }
    return this.shown.previous;
  }
}

/** A caller's place among those who wait for a load, which it can leave. */
export interface Waiter<K, V> {
  /** The `tags` function that the caller brought. */
  readonly derive: DeriveTags<K, V> | undefined;
  /** The count of the tag log when the caller joined. */
  readonly joinedAt: number;
  onResult(): void;
  /** Returns whether the caller gets the error. */
  onFailure(error: unknown): boolean;
}

/** One key's load, shared by all who wait for it. */
export class PendingLoad<K, V> implements Claim<K> {
  isOpen = false;
  /** The tags that were given as lists. */
  tags: readonly string[] | undefined = undefined;
  vetoes: Vetoes<K> | undefined = undefined;
  /** The count of the tag log when the load was opened. */
  openedAt = NOT_YET;
  /** The `tags` function that the entry will keep, and those that it takes the place of. */
  derive: DeriveTags<K, V> | undefined = undefined;
  formerDerives: DeriveTags<K, V>[] | undefined = undefined;
  /** The value of the entry that it reloads. */
  previous: Outcome<V> = ABSENT;
  isWanted = true;
  /** Set once a caller has stopped waiting in the belief that the load goes on. No abort ends it then. */
  goesOn = false;
  /** The reason of the last caller who aborted. */
  abortedWith: { reason: unknown } | undefined = undefined;
  /** Those who may stop waiting. All others share one promise. A background reload starts with neither. */
  waiters: Set<Waiter<K, V>> | undefined = undefined;
  /** Set when the loader has answered. */
  result: LoadResult<V> | undefined = undefined;
  /** Called when it has an outcome or can no longer be stored, maybe more than once. It must not use the cache. */
  onEnd: (() => void) | undefined = undefined;
  /** Whether a caller has the shared promise. */
  isShared = false;
  private failure: { error: unknown } | undefined = undefined;
  private promise: Promise<V> | undefined = undefined;
  private settle: ((value: V) => void) | undefined = undefined;
  private fail: ((error: unknown) => void) | undefined = undefined;

  constructor(
    readonly key: K,
    readonly call: LoaderCall<K, V>,
    public options: PlainOptions<K, V> | undefined,
  ) {
    call.add(this);
  }

  get isReload(): boolean {
    return this.previous !== ABSENT;
  }

  /** Whether it has lost its claim. One that waits for its turn to start has none yet. */
  get isOvertaken(): boolean {
    return !this.isOpen && this.openedAt !== NOT_YET;
  }

  get isAwaited(): boolean {
    return this.isShared || (this.waiters !== undefined && this.waiters.size > 0);
  }

  /** Takes on the `tags` function of an entry or a load that this one replaces. */
  inheritDerive(derive: DeriveTags<K, V> | undefined): void {
    this.derive ??= derive;
    if (derive !== undefined && derive !== this.derive) (this.formerDerives ??= []).push(derive);
  }

  /** The promise for callers who take the result whatever it is, and however long it takes. */
  share(): Promise<V> {
    this.isShared = true;
    return (this.promise ??= new Promise((resolve, reject) => {
      this.settle = resolve;
      this.fail = reject;
    }));
  }

  /** Makes `promise` the one that later callers share. */
  shareAs(promise: Promise<V>): Promise<V> {
    return (this.promise = promise);
  }

  /** What the callers of a single load get, once it has ended. */
  valueOrThrow(): V {
    if (this.failure !== undefined) throw this.failure.error;
    return this.result!.outcome as V;
  }

  resolve(outcome: Outcome<V>): void {
    this.settle?.(outcome as V);
    if (this.waiters !== undefined) for (const waiter of this.takeWaiters()) waiter.onResult();
    this.onEnd?.();
  }

  /** Returns whether any caller gets the error. */
  reject(error: unknown): boolean {
    this.failure = { error };
    this.fail?.(error);
    const heard = [...this.takeWaiters()].filter((waiter) => waiter.onFailure(error));
    this.onEnd?.();
    return this.isShared || heard.length > 0;
  }

  giveUp(reason: unknown): void {
    if (!this.isWanted) return;
    this.isWanted = false;
    this.call.noteUnwanted(reason);
    this.onEnd?.();
  }

  onRevoked(): void {
    if (!this.isAwaited) this.giveUp(undefined);
    this.onEnd?.();
  }

  onTtlSet({ ttl }: OwnLifetime<K, unknown>): void {
    this.options = { ...this.options, ttl };
  }

  private takeWaiters(): Iterable<Waiter<K, V>> {
    const waiters = this.waiters ?? [];
    this.waiters = undefined;
    return waiters;
  }
}

/** What a loader has answered for a key, and what has become of it. */
export class LoadResult<V> {
  /** The tags that functions have worked out from it. */
  derivedTags: readonly string[] | undefined = undefined;
  /** Those of them that only a function which the entry will not keep has given. They stay with it as a list's do. */
  lastingTags: readonly string[] | undefined = undefined;
  /** Whether a derived tag was invalidated while it loaded. */
  hasInvalidTag = false;
  /** Whether it is the previous value, which the loader has confirmed. */
  isRenewal = false;
  /** Whether that value has since been invalidated, or given to `onRemove`. It is then neither stored nor served. */
  isGone = false;
  /** While it waits for a lock: when it would have expired, had it been stored at once. */
  staleAt: number | undefined = undefined;
  /** Whether it was stored or given to a caller, and how many may still do one or the other. */
  isTaken = false;
  holders = 1;

  constructor(readonly outcome: Outcome<V>) {}
}
