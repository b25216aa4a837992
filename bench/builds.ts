import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Cache } from 'warmlist';

/** Ends the name of a contender that comes from the build given with `--baseline`. */
export const BASELINE = ' (baseline)';

let folder: string | undefined;

/** Makes this process measure the build in `baseline`, and not this checkout's. */
export function useBaseline(baseline: string): void {
  folder = baseline;
}

function fromBaseline<T>(file: string): Promise<T> {
  return import(pathToFileURL(join(folder!, 'dist/esm', file)).href);
}

export function loadWarmlist(): Promise<typeof import('warmlist')> {
  return folder === undefined ? import('warmlist') : fromBaseline('index.js');
}

export function loadCompat(): Promise<typeof import('warmlist/compat')> {
  return folder === undefined ? import('warmlist/compat') : fromBaseline('compat/index.js');
}

/** lru-cache's class, or compat's for the contender of that name. */
export async function loadLruClass(contender: string): Promise<typeof import('lru-cache').LRUCache> {
  const { LRUCache } = await (contender.startsWith('compat') ? loadCompat() : import('lru-cache'));
  return LRUCache as typeof import('lru-cache').LRUCache;
}

const OWN_CLASSES = ['LRUCache', 'LFUCache', 'AdaptiveCache'] as const;

type OwnClass = new (options: { max: number; ttl: number }) => Cache<unknown, unknown>;

/** The contender's class, if it is one from warmlist's main entry. */
export async function loadOwnClass(contender: string): Promise<OwnClass | undefined> {
  const name = OWN_CLASSES.find((each) => each === contender);
  return name && (await loadWarmlist())[name];
}
