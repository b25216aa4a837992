export const range = (length, first = 0) => Array.from({ length }, (_, at) => first + at);

/** Requests each key, and returns the share that hit. */
export function hitRatio(cache, keys) {
  cache.resetStats();
  for (const key of keys) cache.getOrInsertComputed(key, () => key);
  return cache.stats().hitRatio;
}
