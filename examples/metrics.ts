// Exports a cache's counters to Prometheus. Run it with `npx tsx examples/metrics.ts`.
import { Counter, Gauge, Registry } from 'prom-client';
import { LRUCache, type CacheStats, type LoadStats } from 'warmlist';

type Stats = CacheStats & LoadStats;

/** What is read from a cache of any policy. */
interface Measured {
  readonly size: number;
  stats(): Stats;
}

const COUNTERS: [field: keyof Stats, name: string, help: string][] = [
  ['hits', 'cache_hits_total', 'Lookups that found a live entry.'],
  ['misses', 'cache_misses_total', 'Lookups that found none.'],
  ['evictions', 'cache_evictions_total', 'Live entries removed to make room.'],
  ['expirations', 'cache_expirations_total', 'Entries removed at the end of their lifetime.'],
  ['loads', 'cache_loads_total', 'Calls of a loader.'],
  ['loadFailures', 'cache_load_failures_total', 'Loads that threw, rejected or timed out.'],
  ['staleHits', 'cache_stale_hits_total', 'Hits that were answered with a value due for a reload.'],
];

/** The caches are read when Prometheus scrapes, so their own calls cost nothing more. */
function registerCaches(registry: Registry, caches: Record<string, Measured>): void {
  const common = { labelNames: ['cache'], registers: [registry] };
  for (const [field, name, help] of COUNTERS) {
    new Counter({
      ...common,
      name,
      help,
      collect(): void {
        // A counter cannot be set, only raised.
        this.reset();
        for (const [label, cache] of Object.entries(caches)) this.labels(label).inc(cache.stats()[field]);
      },
    });
  }
  new Gauge({
    ...common,
    name: 'cache_entries',
    help: 'Entries in the cache.',
    collect(): void {
      for (const [label, cache] of Object.entries(caches)) this.labels(label).set(cache.size);
    },
  });
}

async function main(): Promise<void> {
  const users = new LRUCache<number, string>({ max: 2, ttl: 60_000, loader: async (id) => `user ${id}` });
  const registry = new Registry();
  registerCaches(registry, { users });

  for (const id of [1, 2, 1, 3, 1]) await users.fetch(id);
  // A service answers GET /metrics with this text.
  console.log(await registry.metrics());
}

void main();
