import { Callbacks } from '../cache/engine/callbacks.js';
import { LoadCounts } from '../cache/loading/load-table.js';
import { pickOptions } from '../cache/options/checks.js';
import { adapt } from './clients/adapt.js';
import { EntryBuilder } from './entry-builder.js';
import { readInvalidation } from './format/invalidation.js';
import { Names } from './format/names.js';
import { MemoryTier } from './memory/memory-tier.js';
import { RunningLoads } from './memory/running-loads.js';
import { MEMORY_CHECKS } from './options.js';
import { EntryStore } from './store/entries.js';
import { IndexUpkeep } from './store/index-upkeep.js';
import { Peeks } from './store/peeks.js';
import { Shards } from './store/shards.js';
import { Sweeps } from './store/sweeps.js';
import { Transport } from './transport/transport.js';
import type { TieredCacheConfig, TieredMemoryConfig } from './types.js';

class Counts extends LoadCounts {
  redisHits = 0;
  errors = 0;
}

/** The parts of one TieredCache, wired together. Its reads, writes and loads all work on these. */
export class CacheParts<V> {
  readonly counts = new Counts();
  readonly builder: EntryBuilder<V>;
  readonly memory: MemoryTier<V>;
  readonly transport: Transport;
  readonly shards: Shards;
  readonly sweeps: Sweeps;
  readonly upkeep: IndexUpkeep;
  readonly entries: EntryStore;
  readonly leaseTtl: number;
  readonly refreshWait: number;
  isClosed = false;
  private readonly callbacks: Callbacks<string | undefined, V>;
  private readonly reportedLoads = new Set<unknown>();
  private readonly closing = new AbortController();

  /** Takes checked options, and starts connecting. */
  constructor(options: TieredCacheConfig<V>) {
    const { timeout = 500, loadTimeout = 30_000, outageTtl = 1000 } = options;
    const report = this.report.bind(this);
    const names = new Names(options.namespace);
    const limits = pickOptions<TieredMemoryConfig<V>>(options.memory ?? { max: 10_000 }, MEMORY_CHECKS);
    const running = new RunningLoads(loadTimeout, options.errorTtl, options.tags);
    this.leaseTtl = options.leaseTtl ?? 2000;
    this.refreshWait = options.refreshWait ?? 0;
    this.callbacks = new Callbacks({ onError: options.onError });
    this.builder = new EntryBuilder(options);
    this.memory = new MemoryTier(limits, running, outageTtl, report);
    this.transport = new Transport(adapt(options.redis), names, timeout, {
      report,
      onMessage: (message) => this.receive(message),
      onUnswept: (shard) => this.sweeps.resume(shard),
      onGap: (isListening) => {
        this.memory.isCoherent = isListening;
        this.memory.dropAll();
      },
    });
    const peeks = new Peeks(this.transport, names, options.refreshAfter !== undefined);
    this.shards = new Shards(this.transport, names, report, peeks);
    this.sweeps = new Sweeps(this.shards);
    this.upkeep = new IndexUpkeep(this.shards, this.sweeps);
    this.entries = new EntryStore(this.shards, this.upkeep);
  }

  /** Fires when the cache is closed. */
  get closeSignal(): AbortSignal {
    return this.closing.signal;
  }

  report(error: unknown, key?: string): void {
    if (this.isClosed) return;
    this.counts.errors++;
    this.callbacks.report(error, key);
  }

  /** Reports the failure of a load that its callers do not wait for. Many may have shared it. */
  reportLoadFailure(error: unknown, key: string): void {
    if (this.reportedLoads.has(error)) return;
    this.reportedLoads.add(error);
    // The next load may fail with the same error.
    setImmediate(() => this.reportedLoads.delete(error)).unref();
    this.report(error, key);
  }

  resetStats(): void {
    this.memory.cache.resetStats();
    Object.assign(this.counts, new Counts());
  }

  close(): void {
    this.isClosed = true;
    this.closing.abort(new Error('The TieredCache is closed'));
    this.transport.close();
    this.memory.dropAll();
  }

  private receive(message: string): void {
    const { memory } = this;
    const invalidation = readInvalidation(message);
    if (invalidation === undefined || invalidation.sender === this.shards.sender) return;
    if (invalidation.kind === 'key') memory.dropKey(invalidation.name);
    else if (invalidation.kind === 'tag') memory.dropTag(invalidation.name, invalidation.shard);
    else memory.dropAll();
  }
}
