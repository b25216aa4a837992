import { Slot } from '../slots/slot-list.js';
import type { Call, Door, Rerun } from './door.js';
import { Errors } from './engine/callbacks.js';
import type { Engine } from './engine/engine.js';
import { Claim } from './engine/invalidations.js';
import { Plan, splitTags } from './engine/plan.js';
import type { Scope } from './engine/tag-log.js';
import type { Observer } from './engine/watchers.js';
import { CacheLoads } from './loading/cache-loads.js';
import { KeyLocks } from './loading/key-locks.js';
import type { Invoke } from './loading/load-table.js';
import type { EntryConfig } from './options/types.js';

/** What stands behind a cache's door: its engine, and the locks and loads that it gets when it first needs them. */
export class Insides<K, V> implements Door<K, V> {
  loads: CacheLoads<K, V> | undefined = undefined;
  private locks: KeyLocks<K> | undefined = undefined;

  constructor(readonly engine: Engine<K, V>) {}

  needLocks(): KeyLocks<K> {
    return (this.locks ??= new KeyLocks());
  }

  needLoads(): CacheLoads<K, V> {
    return (this.loads ??= new CacheLoads(this.engine, this.needLocks()));
  }

  get usesFingerprints(): boolean {
    return this.engine.policy.onArrival !== undefined || this.engine.needWatchers().wantsLookups;
  }

  observe(observer: Observer<K>): () => void {
    return this.engine.needWatchers().observe(observer);
  }

  get<M>(key: K, ifMissing: M, errors: Errors): V | M {
    const slot = this.engine.use(key, errors);
    return slot === Slot.None ? ifMissing : this.engine.values.get(slot);
  }

  isStale(key: K): boolean {
    const { engine } = this;
    return engine.details.refreshTimes !== undefined && engine.isStale(engine.index.find(key));
  }

  peek(key: K, errors: Errors): ReturnType<Door<K, V>['peek']> {
    const { engine } = this;
    const slot = engine.findLive(key, errors);
    if (slot === Slot.None) return undefined;
    const isDue = engine.details.refreshTimes?.isStale(slot, engine.now()) ?? false;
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

  delete(keys: readonly K[], errors: Errors): number {
    return this.engine.delete(keys, errors);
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

  begin(key: K, mayBeLoad: boolean): Call<K, V> {
    const { rules } = this.engine;
    const call = new MemoizedCall(key, this, mayBeLoad ? rules.fineNow() : rules.startTiming());
    this.engine.needWatchers().log.enter(call);
    return call;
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

class MemoizedCall<K, V> extends Claim<K> implements Call<K, V> {
  constructor(
    key: K,
    private readonly cache: Insides<K, V>,
    private readonly startedAt: number | undefined,
  ) {
    super(key);
  }

  store(value: V, options: EntryConfig<K, V> | undefined): void {
    const { engine } = this.cache;
    engine.write(this.key, value, options, Errors.Throw, engine.rules.timeSince(this.startedAt));
  }

  load(promise: unknown, options: EntryConfig<K, V> | undefined): Promise<V> {
    const { cache, key } = this;
    // Whatever the function's own calls left under this key gives way, as it does to any write.
    if (cache.holds(key)) cache.engine.put(key, undefined as V, new Plan(0), Errors.Report);
    return cache.needLoads().shared.adopt(this, promise, options, this.startedAt);
  }

  fail(error: unknown, options: EntryConfig<K, V> | undefined): boolean {
    const { cache, key } = this;
    if (cache.engine.rules.errorTtl === 0 || cache.holds(key)) return false;
    const { names, derive } = splitTags(options?.tags);
    cache.needLoads().table.failures!.remember(key, error, names, derive !== undefined);
    return cache.holds(key);
  }

  end(): void {
    this.cache.engine.needWatchers().log.exit(this);
  }
}
