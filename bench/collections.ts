import { PerformanceObserver, type PerformanceEntry } from 'node:perf_hooks';
import { setImmediate } from 'node:timers/promises';

/** When each garbage collection since now starts, and how long it takes. Call the result to stop. */
export function watchCollections(): () => Promise<PerformanceEntry[]> {
  const entries: PerformanceEntry[] = [];
  const observer = new PerformanceObserver((list) => entries.push(...list.getEntries()));
  observer.observe({ entryTypes: ['gc'] });
  return async () => {
    await setImmediate();
    entries.push(...observer.takeRecords());
    observer.disconnect();
    return entries;
  };
}

/** The longest time between two of the moments, less the collections in it. */
export function longestGap(moments: Float64Array, collections: PerformanceEntry[]): number {
  const gaps = moments.subarray(1).map((end, at) => end - moments[at]);
  for (const { startTime, duration } of collections) {
    const at = moments.findLastIndex((time) => time <= startTime);
    if (at >= 0 && at < gaps.length) gaps[at] -= duration;
  }
  return gaps.reduce((longest, gap) => Math.max(longest, gap));
}
