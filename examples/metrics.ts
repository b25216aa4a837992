// Exports every named cache, its profile and the budget to Prometheus. Run it with `npx tsx examples/metrics.ts`.
import { Counter, Gauge, Registry } from 'prom-client';
import { LRUCache, memoize, MemoryBudget, namedCaches } from 'warmlist';
import { profileCache, type Profile } from 'warmlist/observe';

const COUNTERS = [
  ['hits', 'cache_hits_total', 'Lookups that found a live entry.'],
  ['misses', 'cache_misses_total', 'Lookups that found none.'],
  ['evictions', 'cache_evictions_total', 'Live entries removed to make room.'],
  ['expirations', 'cache_expirations_total', 'Entries removed at the end of their lifetime.'],
  ['loads', 'cache_loads_total', 'Calls of a loader.'],
  ['loadFailures', 'cache_load_failures_total', 'Loads that threw, rejected or timed out.'],
  ['staleHits', 'cache_stale_hits_total', 'Hits that were answered with a value due for a reload.'],
] as const;

const lastCounts = new WeakMap<object, Record<string, number>>();

/** Counters get only what is new, so they do not fall when one of several caches with a name is collected. */
function growthOf(owner: object, field: string, count: number): number {
  const last = lastCounts.get(owner) ?? {};
  lastCounts.set(owner, { ...last, [field]: count });
  return count >= last[field] ? count - last[field] : count;
}

/** Returns the function that answers GET /metrics. A cache is profiled from the first scrape that finds it. */
export function cacheMetrics(registry: Registry, budget?: MemoryBudget): () => Promise<string> {
  const metric = (name: string, help: string, ...labelNames: string[]) => ({
    name,
    help,
    labelNames,
    registers: [registry],
  });
  const counters = COUNTERS.map(
    ([field, name, help]) => [field, new Counter(metric(name, help, 'cache'))] as const,
  );
  const causes = new Counter(metric('cache_miss_causes_total', 'Misses by their cause.', 'cache', 'cause'));
  const entries = new Gauge(metric('cache_entries', 'Entries in the cache.', 'cache'));
  const whatIf = new Gauge(
    metric('cache_what_if_hit_ratio', 'What a multiple of its size would hit.', 'cache', 'policy', 'times'),
  );
  const limit = new Gauge(metric('cache_budget_limit_bytes', 'The limit of the budget.'));
  const used = new Gauge(metric('cache_budget_used_bytes', "A member's part of the budget.", 'cache'));
  const profiles = new WeakMap<object, Profile>();

  function readProfile(name: string, cache: { stats(): unknown }): void {
    const profile = profiles.get(cache) ?? profileCache(cache);
    profiles.set(cache, profile);
    const { misses, results, isReliable } = profile.report();
    for (const [cause, count] of Object.entries(misses))
      causes.labels(name, cause).inc(growthOf(profile, cause, count));
    // The label is not the size itself, which changes all the time in a budget.
    const times = ['0.25', '0.5', '1', '2', '4'];
    if (isReliable)
      results.forEach(({ policy, hitRatio }, at) => whatIf.labels(name, policy, times[at % 5]).set(hitRatio));
  }

  return () => {
    for (const gauge of [entries, whatIf, used]) gauge.reset();
    const profiled = new Set<string>();
    for (const { name, cache } of namedCaches()) {
      const stats = cache.stats();
      for (const [field, counter] of counters) counter.labels(name).inc(growthOf(cache, field, stats[field]));
      if (cache.size !== undefined) entries.labels(name).inc(cache.size);
      // A `@memoized` member has a cache for each instance, and the oldest stands for all.
      if (!profiled.has(name)) readProfile(name, cache);
      profiled.add(name);
    }
    limit.set(budget?.maxSize ?? 0);
    for (const { name = '', calculatedSize } of budget?.report() ?? []) used.labels(name).inc(calculatedSize);
    return registry.metrics();
  };
}

async function main(): Promise<void> {
  const budget = new MemoryBudget({ maxSize: 2 ** 20 });
  const users = new LRUCache<number, string>({ name: 'users', max: 100, loader: async (id) => `user ${id}` });
  const priceOf = memoize((item: string) => item.length, { name: 'prices', budget });
  const scrape = cacheMetrics(new Registry(), budget);
  await scrape();

  for (let request = 0; request < 1500; request++) await users.fetch(request % 150);
  priceOf('tea');
  console.log(await scrape());
}

if (require.main === module) void main();
