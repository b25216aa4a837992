import { Slot } from '../slots/slot-list.js';
import type { Door, Rerun } from './door.js';
import type { DeleteCause } from './engine/account.js';
import { Errors } from './engine/callbacks.js';
import type { Engine } from './engine/engine.js';
import { Claim } from './engine/invalidations.js';
import { Plan, splitTags } from './engine/plan.js';
import type { Scope } from './engine/tag-log.js';
import { CacheLoads } from './loading/cache-loads.js';
import { KeyLocks } from './loading/key-locks.js';
import type { Invoke } from './loading/load-table.js';
import type { EntryConfig } from './options/types.js';

/** What stands behind a cache's door: its engine, and the locks and loads that it gets when it first needs them. */
export class Insides<K, V> implements Door<K, V> {
  loads: CacheLoads<K, V> | undefined = undefined;
  pathOf?: Door<K, V>['pathOf'];
  readAgain?: Door<K, V>['readAgain'];
  private locks: KeyLocks<K> | undefined = undefined;

  constructor(readonly engine: Engine<K, V>) {}

  needLocks(): KeyLocks<K> {
    return (this.locks ??= new KeyLocks());
  }

  needLoads(): CacheLoads<K, V> {
    return (this.loads ??= new CacheLoads(this.engine, this.needLocks()));
  }

  get usesFingerprints(): boolean {
    return (this.engine.policy.onArrival ?? this.engine.details.account) !== undefined;
  }

  get isMeasured(): boolean | undefined {
    return this.engine.details.account?.isMeasuring;
  }

  whenGone(onGone: (key: K) => void): void {
    this.engine.needWatchers().whenGone(onGone);
  }

  get<M>(key: K, ifMissing: M, errors: Errors): V | M {
    const slot = this.engine.use(key, errors);
    return slot === Slot.None ? ifMissing : this.engine.values.get(slot);
  }

  isStale(key: K): boolean {
    const { engine } = this;
    return engine.details.refreshTimes !== undefined && engine.details.isStale(engine.index.find(key));
  }

  peek(key: K, errors: Errors): ReturnType<Door<K, V>['peek']> {
    const { engine } = this;
    const slot = engine.findLive(key, errors);
    if (slot === Slot.None) return undefined;
    const isDue = engine.details.isStaleNow(slot);
    return { value: engine.values.get(slot), isDue, state: engine.policy.stateOf?.(slot) };
  }

  holds(key: K): boolean {
    const { engine } = this;
    return engine.index.find(key) !== Slot.None || engine.needWatchers().log.find(key) !== undefined;
  }

  *valuesWithTag(tag: string): Generator<V> {
    const { details, values } = this.engine;
    for (const slot of details.tags?.index.newestMembersOf(tag) ?? []) yield values.get(slot);
  }

  set(key: K, value: V, options: EntryConfig<K, V> | undefined, errors: Errors, loadTime?: number): void {
    this.engine.write(key, value, options, errors, loadTime);
  }

  delete(keys: readonly K[], errors: Errors, cause?: DeleteCause): number {
    return this.engine.delete(keys, errors, cause);
  }

  invalidateTag(tag: string, errors: Errors, scope?: Scope<K>): number {
    return this.engine.invalidateTag(tag, errors, scope);
  }

  clear(errors: Errors): void {
    this.engine.clear(errors);
  }

  watchTag(tag: string): () => boolean {
    const { log } = this.engine.needWatchers();
    const claim = new Claim({} as K, undefined, false);
    log.addTags(claim, [tag]);
    log.open(claim);
    return () => log.close(claim);
  }

  join(key: K, again?: () => V | Promise<V>): ReturnType<Door<K, V>['join']> {
    const { loads } = this;
    const load = again && loads?.table.joinable(key);
    return load ? { promise: loads!.shared.join(load, undefined, again) } : loads?.table.failures?.of(key);
  }

  startTiming(mayBeLoad: boolean): number | undefined {
    return mayBeLoad ? this.engine.rules.fineNow() : this.engine.rules.startTiming();
  }

  timeSince(startedAt: number | undefined): number | undefined {
    return this.engine.rules.timeSince(startedAt);
  }

  enter(): number {
    return this.engine.needWatchers().log.enter();
  }

  exit(): void {
    this.engine.needWatchers().log.exit();
  }

  load(
    key: K,
    promise: unknown,
    options: EntryConfig<K, V> | undefined,
    since: number,
    startedAt?: number,
  ): Promise<V> {
    // Whatever the function's own calls left under this key gives way, as it does to any write.
    if (this.holds(key)) this.engine.put(key, undefined as V, new Plan<K, V>().set(0, 0, 0), Errors.Report);
    return this.needLoads().table.adopt(key, promise, options, since, startedAt);
  }

  remember(key: K, error: unknown, options: EntryConfig<K, V> | undefined): boolean {
    if (this.engine.rules.errorTtl === 0 || this.holds(key)) return false;
    const { names, derive } = splitTags(options?.tags);
    this.needLoads().table.failures!.remember(key, error, names, derive !== undefined);
    return this.holds(key);
  }

  reload(
    key: K,
    rerun: Rerun,
    options?: EntryConfig<K, V>,
    again?: () => V | Promise<V>,
  ): Promise<V> | undefined {
    const loads = this.needLoads();
    const now = invokeOf<K, V>(rerun);
    const later: Invoke<K, V> = async (run) => {
      await undefined;
      run.startedAt = undefined;
      return loads.table.time(run, now);
    };
    return loads.reload(key, this.engine.index.find(key), again ? now : later, options, again);
  }

  refresh(key: K, rerun: Rerun, options: EntryConfig<K, V> | undefined): Promise<V> {
    return this.needLoads().shared.refresh(key, invokeOf(rerun), options);
  }
}

function invokeOf<K, V>(rerun: Rerun): Invoke<K, V> {
  return ({ loads }) => rerun(() => loads[0].isOpen);
}
