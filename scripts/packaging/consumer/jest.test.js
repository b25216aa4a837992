const entries = require('./entries.cjs');
const exercise = require('./exercise.cjs');

test('every entry loads and works', () => expect(exercise(entries)).resolves.toBe('passed'), 30_000);

test("lifetimes follow Jest's fake timers", () => {
  jest.useFakeTimers();
  const caches = [entries.main, entries.compat].map(({ LRUCache }) => new LRUCache({ max: 1, ttl: 1000 }));
  for (const cache of caches) cache.set('a', 1);
  jest.advanceTimersByTime(999);
  expect(caches.map((cache) => cache.get('a'))).toEqual([1, 1]);
  jest.advanceTimersByTime(2);
  expect(caches.map((cache) => cache.get('a'))).toEqual([undefined, undefined]);
});
