import { metrics } from '@opentelemetry/api';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import { AdaptiveCache, LFUCache, LRUCache } from 'warmlist';
import { runRecipe } from './recipe.js';

class Reader extends MetricReader {
  protected async onShutdown() {}
  protected async onForceFlush() {}
}

afterEach(() => metrics.disable());

test.each([LRUCache, LFUCache, AdaptiveCache])(
  "the manual's recipe for OpenTelemetry reports on %p",
  async (Cache) => {
    const reader = new Reader();
    metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }));
    const { cache } = await runRecipe('OpenTelemetry', Cache, 'cache');
    async function collect() {
      const { resourceMetrics, errors } = await reader.collect();
      expect(errors).toEqual([]);
      return resourceMetrics.scopeMetrics[0].metrics.flatMap(({ descriptor, dataPoints }) =>
        dataPoints.map(({ attributes, value }) => `${descriptor.name} ${Object.values(attributes)} ${value}`),
      );
    }

    cache.set('a', 1).get('a');
    await collect();
    for (const key of ['a', 'b']) cache.get(key);
    for (let key = 0; key < 10_002; key++) cache.set(`${key}`, key);
    expect(await collect()).toEqual([
      'cache.lookups users,hit 2',
      'cache.lookups users,miss 1',
      'cache.evictions users 3',
      'cache.entries users 10000',
    ]);
  },
);
