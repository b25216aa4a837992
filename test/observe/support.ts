import type { Cache } from 'warmlist';
import { seededRandom } from '../../src/cache/keys/random.js';

export const NO_MISSES = {
  unseen: 0,
  evicted: 0,
  expired: 0,
  deleted: 0,
  invalidated: 0,
  cleared: 0,
  notStored: 0,
};

/** Draws ids from 0, of which the lowest are the most popular. */
export function popularIds(seed: number, keys: number) {
  const random = seededRandom(seed);
  return Object.assign(() => Math.floor((keys + 1) ** random()) - 1, { random });
}

export function manualClock() {
  const clock = { time: 0, now: () => clock.time };
  return clock;
}

/** A request of a service that loads what it misses. */
export function request(cache: Cache<any, any>, key: unknown, options?: object) {
  if (cache.get(key) === undefined) cache.set(key, 1, options);
}
