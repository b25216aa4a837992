import { LazyAbort } from '../../util/abort.js';
import type { Awaiter } from '../../util/awaiter.js';
import { Claim } from '../engine/invalidations.js';
import type { DeriveTags, OwnOptions } from '../engine/plan.js';
import type { LoadContext } from '../options/types.js';
import type { LoadTimeout } from './load-timeout.js';

/** No value: that of a key which a batch left out, or which had no entry. */
export const ABSENT: unique symbol = Symbol('absent');
export type Outcome<V> = V | typeof ABSENT;

/** `LoadTable` alone changes a load's state. */
export const enum State {
  /** It has no claim yet. Only a refresh stays so, until the one before it ends. */
  Queued,
  /** Its claim is open, and callers may join it. */
  Running,
  /** Its claim was revoked, perhaps by the write of its own result. It goes on only for those who were waiting. */
  Detached,
  /** It has a value, which waits for the key's lock. Callers may still join it. */
  Parked,
  Done,
}

/** A caller's place among those who wait for a load. */
export interface Waiter<K, V> {
  /** The number of the last invalidation before the caller came. */
  readonly joinedAt: number;
  /** The `tags` function that the caller brought. */
  readonly derive: DeriveTags<K, V> | undefined;
  /** @param isTheirs - False if the result was invalidated before the caller came. */
  onResult(isTheirs: boolean): void;
  /** Returns whether the caller gets the error. */
  onFailure(error: unknown): boolean;
}

/** What the table does when a load's claim is revoked. */
interface Owner<K, V> {
  detach(load: Load<K, V>): void;
}

/** One key's load, shared by all who wait for it. Its claim holds the tags that were given as lists. */
export class Load<K, V> extends Claim<K> {
  declare readonly owner: Owner<K, V>;
  state = State.Queued;
  /** The entry's `ttl`, `size` and `refreshAfter`, if any is given. */
  options: OwnOptions<K, V> | undefined = undefined;
  /** The `tags` functions of its starter and of what it replaces. The entry keeps the first. */
  derives: DeriveTags<K, V>[] | undefined = undefined;
  /** The value of the entry that it reloads, and how many listed tags that had. */
  previous: Outcome<V> = ABSENT;
  previousTags = Infinity;
  /** Those who may stop waiting. All others share one promise. A background reload has neither. */
  waiters: Set<Waiter<K, V>> | undefined = undefined;
  shared: Shared<V> | undefined = undefined;
  /** Set once a caller has stopped waiting in the belief that the load goes on. No abort ends it then. */
  goesOn = false;
  /** The reason of the last caller who aborted. */
  abortedWith: { reason: unknown } | undefined = undefined;
  /** Set on a refresh. It starts the next one, once this one is no longer running. */
  startNext: (() => void) | undefined = undefined;

  outcome: Outcome<V> = ABSENT;
  /** What the cache's `tags` function and the entry's own give for the outcome. */
  derivedTags: string[] | undefined = undefined;
  /** Whether the outcome is the previous value, which the loader has confirmed. */
  isRenewal = false;
  /** When the outcome's lifetime ends, if it was parked or a call may hold it for long. */
  endsAt: number | undefined = undefined;
  /** Whether it was stored or given to a caller, and how many may still do one or the other. */
  isTaken = false;
  holders = 1;

  constructor(
    key: K,
    owner: Owner<K, V>,
    readonly run: LoaderRun<K, V>,
  ) {
    super(key, owner);
  }

  get isReload(): boolean {
    return this.previous !== ABSENT;
  }

  get isAwaited(): boolean {
    return this.shared !== undefined || Boolean(this.waiters?.size);
  }

  /** Takes on options that it does not have yet. Listed tags go to the claim, through the log. */
  adopt({ ttl, size, refreshAfter, derive }: OwnOptions<K, V>): void {
    const own = this.options;
    if (derive) (this.derives ??= []).push(derive);
    if ((ttl ?? size ?? refreshAfter) !== undefined)
      this.options = {
        ttl: own?.ttl ?? ttl,
        size: own?.size ?? size,
        refreshAfter: own?.refreshAfter ?? refreshAfter,
      };
  }

  share(): Promise<V> {
    return (this.shared ??= new Shared()).needPromise();
  }

  override onRevoked(): void {
    this.owner.detach(this);
  }

  override onTtlSet(ttl: number): void {
    this.options = { ...this.options, ttl };
  }
}

/** How a load ends for those who take its result whatever it is, and however long it takes. They share one promise. */
export class Shared<V> {
  promise: Promise<V> | undefined = undefined;
  private value: V | undefined = undefined;
  private failure: { error: unknown } | undefined = undefined;
  private settle: (() => void) | undefined = undefined;

  needPromise(): Promise<V> {
    return (this.promise ??= new Promise((resolve, reject) => {
      this.settle = () => (this.failure ? reject(this.failure.error) : resolve(this.value as V));
    }));
  }

  end(value: V | undefined, failure?: { error: unknown }): void {
    this.value = value;
    this.failure = failure;
    this.settle?.();
  }

  read(): V {
    if (this.failure) throw this.failure.error;
    return this.value as V;
  }
}

/** What a loader is given. */
class Context<K, V> implements LoadContext<never> {
  readonly #run: LoaderRun<K, V>;

  constructor(run: LoaderRun<K, V>) {
    this.#run = run;
  }

  get signal(): AbortSignal {
    return this.#run.abort.signal;
  }

  /** A value or a map, whichever its kind of loader expects. */
  get previous(): never {
    return this.#run.showPrevious() as never;
  }
}

/** One call of a loader, for one key or for a batch. */
export class LoaderRun<K, V> {
  readonly context = new Context(this);
  /** It only grows until the loader is called. */
  loads: Load<K, V>[] = [];
  /** How many of them are not done. */
  unfinished = 0;
  hasBegun = false;
  hasEnded = false;
  /** Whether the loader has yet to return. If it asks for one of these loads meanwhile, it gets an `awaiter`. */
  isCalling = false;
  awaiter: Awaiter | undefined = undefined;
  timeout: LoadTimeout | undefined = undefined;
  /** When the loader was called, and how long it took for each key. */
  startedAt: number | undefined = undefined;
  loadTime: number | undefined = undefined;
  /** Set once the loader has looked at `previous`. */
  shown: { previous: unknown } | undefined = undefined;

  private lazyAbort: LazyAbort | undefined = undefined;

  constructor(readonly isBatch: boolean) {}

  get abort(): LazyAbort {
    return (this.lazyAbort ??= new LazyAbort());
  }

  get keys(): K[] {
    return this.loads.map((load) => load.key);
  }

  /** Returns false if it had ended already. */
  end(): boolean {
    if (this.hasEnded) return false;
    this.timeout?.cancel();
    return (this.hasEnded = true);
  }

  showPrevious(): unknown {
    if (!this.shown) {
      const reloads = this.loads.filter((load) => load.isReload);
      const previous = this.isBatch
        ? new Map(reloads.map((load) => [load.key, load.previous]))
        : reloads[0]?.previous;
      this.shown = { previous };
    }
    return this.shown.previous;
  }
}
