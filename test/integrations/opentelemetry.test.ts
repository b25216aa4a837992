import { metrics } from '@opentelemetry/api';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import { AdaptiveCache, LFUCache, LRUCache } from 'warmlist';
import { runRecipe } from './recipe.js';

class Reader extends MetricReader {
  protected async onShutdown() {}
  protected async onForceFlush() {}
}

afterEach(() => {
  metrics.disable();
  delete globalThis[Symbol.for('warmlist.namedCaches')];
});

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
    cache.delete('a');
    cache.get('a');
    for (let at = 0; at < 30_000; at++) cache.getOrInsertComputed(`${at % 100}`, Number);
    expect(await collect()).toEqual(
      expect.arrayContaining([
        'cache.lookups users,hit 29901',
        'cache.lookups users,miss 101',
        'cache.miss_causes users,unseen 100',
        'cache.miss_causes users,deleted 1',
        expect.stringMatching(/^cache.what_if.hit_ratio users,adaptive,0.25 0.99/),
        `cache.budget.limit  ${2 ** 26}`,
        `cache.budget.used users ${cache.calculatedSize}`,
      ]),
    );
  },
);
