import { Errors } from '../engine/callbacks.js';
import type { EntryConfig } from '../options/types.js';
import { KeyMap } from '../store/key-map.js';
import type { Invoke } from './load-runner.js';
import type { LoadTable } from './load-table.js';
import { LoaderCall, type PendingLoad } from './pending-load.js';

/**
 * The loads that `refresh` asks for. One takes the place of any other kind of load. While it runs, further calls share
 * the next, which starts when it ends.
 */
export class Refreshes<K, V> {
  private readonly next = new KeyMap<K, PendingLoad<K, V>>();
  private readonly started = new WeakSet<PendingLoad<K, V>>();

  constructor(private readonly table: LoadTable<K, V>) {}

  /**
   * Finds or makes a load of the key that has not begun yet, and starts it if it is its turn.
   * @param join - Called with the load before it starts.
   */
  request<T>(key: K, invoke: Invoke, options: EntryConfig<K, V>, join: (load: PendingLoad<K, V>) => T): T {
    const { table } = this;
    // First, since the callback of an expiry may start a load.
    table.engine.findLive(key, Errors.Report);
    const queued = this.next.get(key);
    if (queued?.isWanted) return join(queued);
    const running = table.running(key);
    const load = table.create(key, new LoaderCall(false), options);
    if (running !== undefined && this.started.has(running) && !running.call.hasEnded) {
      this.startAfter(running, load, invoke);
      return join(load);
    }
    this.open(load);
    const joined = join(load);
    table.runner.start(load.call, invoke);
    return joined;
  }

  /** It starts from a promise made here, so that it runs in its caller's async context. */
  private startAfter(running: PendingLoad<K, V>, load: PendingLoad<K, V>, invoke: Invoke): void {
    this.next.set(load.key, load);
    void new Promise<void>((resolve) => (running.onEnd = resolve)).then(() => {
      if (!load.isWanted) return;
      try {
        this.table.engine.findLive(load.key, Errors.Report);
        if (load.isWanted) this.open(load);
        this.table.runner.start(load.call, invoke);
      } catch (clockError) {
        this.table.runner.reject(load, clockError);
      }
    });
    load.onEnd = () => this.dequeue(load);
  }

  private dequeue(load: PendingLoad<K, V>): void {
    if (this.next.get(load.key) === load) this.next.delete(load.key);
  }

  private open(load: PendingLoad<K, V>): void {
    const { engine, claims, runner } = this.table;
    const { key } = load;
    const older = claims.get(key);
    if (older !== undefined) {
      takeOptions(load, older);
      claims.addTags(load, older.tags);
      claims.revoke(older);
    }
    this.dequeue(load);
    runner.failures?.forget(key);
    this.table.open(load, engine.index.find(key));
    this.started.add(load);
  }
}

/** The entry gets the options that the older load would have given it, unless the newer brings its own. */
function takeOptions<K, V>(load: PendingLoad<K, V>, { options = {}, derive }: PendingLoad<K, V>): void {
  const { ttl = options.ttl, size = options.size, refreshAfter = options.refreshAfter } = load.options ?? {};
  load.options = { ttl, size, refreshAfter };
  load.inheritDerive(derive);
}
