// Reads what the loader of a batch has returned.
import { describe, hasMethod, isObject, wrongType } from '../../util/check.js';
import { ABSENT, type Load, type Outcome } from './load.js';

/** The outcome of each key. Throws if it is no map, and reports keys that seem to have come back as another type. */
export function readBatch<K, V>(
  keys: K[],
  returned: unknown,
  errors: { report(error: unknown, key: K): void },
): Outcome<V>[] {
  if (!hasMethod(returned, 'get') || !hasMethod(returned, 'has'))
    throw wrongType('the result of loadMany', 'a Map', returned);
  const values = returned as ReadonlyMap<K, V>;
  const outcomes = keys.map((key): Outcome<V> => (values.has(key) ? (values.get(key) as V) : ABSENT));
  const absent = keys.filter((key, at) => outcomes[at] === ABSENT && !isObject(key));
  if (absent.length === 0 || !hasMethod(values, Symbol.iterator)) return outcomes;
  const byText = new Map(absent.map((key) => [String(key), key]));
  const asked = new Set(keys);
  for (const [other] of values) {
    if (isObject(other) || asked.has(other) || !byText.has(String(other))) continue;
    const key = byText.get(String(other)) as K;
    const message = `loadMany was asked for ${describe(key)} and returned ${describe(other)}: keys must keep their type`;
    errors.report(new TypeError(message), key);
    break;
  }
  return outcomes;
}

/** What a batch holds besides the values that were asked for, each value once. */
export function* unaskedIn<K, V>(batch: unknown, loads: Load<K, V>[]): Generator<[K, V]> {
  if (!hasMethod(batch, Symbol.iterator)) return;
  const seen = new Set(loads.map((load) => load.outcome));
  for (const entry of batch as Iterable<[K, V]>) if (seen.size < seen.add(entry[1]).size) yield entry;
}
