import { cacheLife, cacheTag } from 'next/cache';

/** A text that differs for each run. Its tag is its key. */
export async function valueOf(key, padding = 0) {
  'use cache';
  cacheLife('hours');
  cacheTag(key);
  return crypto.randomUUID() + '.'.repeat(padding);
}
