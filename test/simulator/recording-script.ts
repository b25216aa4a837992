import { AdaptiveCache } from 'warmlist';
import { recordTrace } from 'warmlist/simulator';

/** Records what `trace-v2.bin` holds, which is a word of every kind. Resolves to the live cache's hits. */
export async function playFixtureScript(file: string) {
  const clock = { time: 0, now: () => clock.time };
  const cache = new AdaptiveCache<string, number>({
    maxSize: 100,
    sizeCalculation: (value) => value,
    cost: (value) => value / 2,
    ttl: 100,
    idleTtl: 500,
    clock,
  }).set('a', 10);
  clock.time = 50;
  const recording = recordTrace(cache, file);
  cache.get('a');
  cache.get('b');
  cache.set('b', 20, { tags: ['t'] });
  clock.time = 55;
  cache.get('b');
  cache.invalidateTag('t');
  cache.get('b');
  clock.time = 110;
  cache.get('a');
  cache.get('c');
  cache.set('c', 30, { ttl: 10 }).setTtl('c', 20);
  clock.time = 125;
  cache.get('c');
  cache.delete('c');
  cache.get('c');
  cache.set('a', 10, { refreshAfter: 1 }).clear();
  cache.get('a');
  cache.get('b');
  await recording.stop();
  return cache.stats().hits;
}
