// Compares what a profile says of other sizes and policies with the full simulation.
import { createCache } from 'warmlist';
import { profileCache } from 'warmlist/observe';
import { meanOf, type Requests, type TraceFolder } from './traces.js';

const SMALLEST_CACHE = 1000;
const CDN_BYTES = [2 ** 28, 2 ** 30];
const CLOSE = 2;
/** A few results are further off, and the manual says which. */
const MOST_FAR = 0.02;
const HIGHEST_MEAN = 0.4;

function errorsOf(name: string, { keys, sizes }: Requests, limits: number[], inBytes: boolean): number[] {
  const play = (policy: 'lru' | 'adaptive', limit: number, isProfiled: boolean) => {
    const options = inBytes
      ? { maxSize: limit, sizeCalculation: (key: number) => sizes[key] }
      : { max: limit };
    const cache = createCache<number, number>({ policy, ...options });
    const profile = isProfiled ? profileCache(cache) : undefined;
    for (const key of keys) if (cache.get(key) === undefined) cache.set(key, key);
    return { hitRatio: cache.stats().hitRatio, results: profile?.report().results ?? [] };
  };
  return limits.flatMap((limit) =>
    play('lru', limit, true).results.map(({ policy, size, hitRatio }) => {
      const error = 100 * (hitRatio - play(policy as 'lru' | 'adaptive', size, false).hitRatio);
      if (Math.abs(error) > CLOSE)
        console.log(`  ${name} at ${limit}: ${policy} at ${size} is off by ${error.toFixed(1)}`);
      return Math.abs(error);
    }),
  );
}

export async function checkProfiles(folder: TraceFolder): Promise<string[]> {
  console.log('\nProfiles of an LRU cache, against the full simulation');
  const errors: number[] = [];
  for (const name of folder.names) {
    const limits = folder.rowsOf(name).map((row) => Number(row.size));
    const large = limits.filter((limit) => limit >= SMALLEST_CACHE);
    errors.push(
      ...errorsOf(name, await folder.requestsOf(name), large.length > 0 ? large : [SMALLEST_CACHE], false),
    );
  }
  errors.push(...errorsOf('cdn', await folder.readCdn(), CDN_BYTES, true));
  const [mean, far] = [meanOf(errors), errors.filter((error) => error > CLOSE).length];
  const summary = `${errors.length} results are off by ${mean.toFixed(2)} points on average, and ${far} by over ${CLOSE}`;
  console.log(`  ${summary}`);
  return mean > HIGHEST_MEAN || far > errors.length * MOST_FAR ? [`Profiles: ${summary}`] : [];
}
