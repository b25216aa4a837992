import { hasMethod, wrongType } from '../util/check.js';
import type { Engine } from './engine/engine.js';
import type { SharedLoads } from './loading/shared-loads.js';

/** Registered, so that the ESM and CommonJS builds can work on each other's caches. */
export const INTERNALS: unique symbol = Symbol.for('warmlist.internals');

/** What the package's other modules need of a cache. */
export interface Internals<K, V> {
  readonly engine: Engine<K, V>;
  loads(): SharedLoads<K, V>;
}

export function internalsOf<K, V>(name: string, cache: unknown): Internals<K, V> {
  if (!hasMethod(cache, INTERNALS)) throw wrongType(name, 'a warmlist cache', cache);
  return (cache as { [INTERNALS](): Internals<K, V> })[INTERNALS]();
}
