import { Errors } from '../engine/callbacks.js';
import type { Engine } from '../engine/engine.js';
import { KeyMap } from '../store/key-map.js';
import { planComeback, putBack, type Comeback } from './comeback.js';
import { readSnapshot } from './format.js';
import { Rows } from './rows.js';

type Comebacks<K, V> = Rows<Comeback<K, V>>;

/** Replaces the cache's entries with the snapshot's. Every entry is checked and planned before anything changes. */
export function restoreSnapshot<K, V>(engine: Engine<K, V>, data: unknown): void {
  const { details, policy, store } = engine;
  const wallNow = Date.now();
  const snapshot = readSnapshot<K, V>(data);
  const rows: Comebacks<K, V> = new Rows();
  // With costs, a later entry may be worth more than an earlier one. Otherwise the first that fit are taken.
  const isByWorth = details.costs !== undefined;
  let total = 0;
  let isFull = false;
  for (const entry of snapshot.entries) {
    if (!isByWorth && (isFull || rows.length === store.max)) continue;
    const row = planComeback(
      engine,
      entry,
      snapshot.policy === policy.name ? (entry.state ?? 0) : 0,
      wallNow,
    );
    if (!row) continue;
    isFull = (total += row.size) > details.largestSize || rows.length >= store.max;
    if (!isFull || isByWorth) rows.push(row);
  }
  let admitted = rows.numbers((_, at) => at).reverse();
  if (isFull && isByWorth)
    admitted = policy.costing!.bestThatFit(admitted, rows, details, details.largestSize);
  // LFU's order is that of its counts. In any other order, each entry would have to search for its place.
  if (policy.name === 'lfu') {
    const counts = rows.numbers(({ state }) => state);
    admitted.sort((one, other) => counts[one] - counts[other]);
  }

  const now = engine.now();
  engine.operate(Errors.Throw, () => {
    engine.clear(Errors.Throw, engine.callbacks.wantsRemovals ? isAmong(admitted, rows) : undefined);
    for (const at of admitted) putBack(engine, rows.at(at), now);
  });
}

function isAmong<K, V>(admitted: Float64Array, rows: Comebacks<K, V>): (key: K, value: V) => boolean {
  const byKey = new KeyMap<K, number>();
  for (const at of admitted) byKey.set(rows.at(at).key, at);
  return (key, value) => {
    const at = byKey.get(key);
    return at !== undefined && Object.is(rows.at(at).value, value);
  };
}
