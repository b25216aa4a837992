import { Registry } from 'prom-client';
import { LRUCache } from 'warmlist';
import { cacheMetrics } from '../../examples/metrics.js';
import { runProgram } from '../support/processes.js';

test('the prom-client example prints every named cache, its profile and the budget, and exits', async () => {
  const { stdout } = await runProgram('examples/metrics.ts');
  expect(stdout.split('\n')).toEqual(
    expect.arrayContaining([
      'cache_hits_total{cache="users"} 0',
      'cache_misses_total{cache="users"} 1500',
      'cache_misses_total{cache="prices"} 1',
      'cache_evictions_total{cache="users"} 1400',
      'cache_loads_total{cache="users"} 1500',
      'cache_entries{cache="users"} 100',
      'cache_miss_causes_total{cache="users",cause="unseen"} 150',
      'cache_miss_causes_total{cache="users",cause="evicted"} 1350',
      'cache_what_if_hit_ratio{cache="users",policy="lru",times="2"} 0.9',
      'cache_budget_limit_bytes 1048576',
      expect.stringMatching(/^cache_budget_used_bytes{cache="prices"} [1-9]/),
    ]),
  );
  expect(stdout).not.toContain('cache_what_if_hit_ratio{cache="prices"');
});

test('caches of one name add up, a reset lowers no counter, and a name stays text', async () => {
  const name = 'a"}\nb';
  const caches = [1, 2].map(() => new LRUCache({ name, max: 1 }));
  const scrape = cacheMetrics(new Registry());
  for (const cache of caches) for (const key of [1, 2]) cache.get(key);
  expect(await scrape()).toContain('cache_misses_total{cache="a\\"}\\nb"} 4\n');
  caches[0].resetStats();
  caches[0].get(1);
  expect(await scrape()).toContain('cache_misses_total{cache="a\\"}\\nb"} 5\n');
});
