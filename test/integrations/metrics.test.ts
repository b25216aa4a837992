import { runProgram } from '../support/processes.js';

test('the prom-client example prints the counters and exits', async () => {
  const { stdout: printed } = await runProgram('examples/metrics.ts');
  expect(printed.split('\n').filter((line) => line.startsWith('cache_'))).toEqual([
    'cache_hits_total{cache="users"} 2',
    'cache_misses_total{cache="users"} 3',
    'cache_evictions_total{cache="users"} 1',
    'cache_expirations_total{cache="users"} 0',
    'cache_loads_total{cache="users"} 3',
    'cache_load_failures_total{cache="users"} 0',
    'cache_stale_hits_total{cache="users"} 0',
    'cache_entries{cache="users"} 2',
  ]);
});
