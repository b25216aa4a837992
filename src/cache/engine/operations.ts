// The rarer operations on an engine, which are made of its public steps.
import { Slot } from '../../slots/slot-list.js';
import { checkOptions } from '../../util/check.js';
import { checkBounded, LIMIT_CHECKS } from '../options/checks.js';
import type { Limits } from '../options/types.js';
import { Errors } from './callbacks.js';
import type { Engine } from './engine.js';
import type { Scope } from './tag-log.js';
import { EVERY_TAG } from './tags.js';

/** Checks the limits that are given, sets them, and evicts what no longer fits. */
export function resize<K, V>(engine: Engine<K, V>, limits: Limits): void {
  checkOptions(limits, LIMIT_CHECKS);
  const { store, details } = engine;
  const { max = store.max, maxSize = details.maxSize } = limits;
  checkBounded({ max, maxSize }, engine.rules.hasLifetimes || details.account !== undefined);
  if (maxSize !== Infinity && !details.sizes && store.size > 0) {
    throw new TypeError(
      'maxSize cannot be set while the entries have no sizes: give the cache a sizeCalculation',
    );
  }
  const now = details.timeIfNeeded();
  engine.operate(Errors.Throw, () => {
    store.max = max;
    details.maxSize = maxSize;
    if (maxSize !== Infinity) details.needSizes();
    engine.makeRoom(0, 0, now, Slot.None);
    store.fitRoomToMax();
  });
}

/** Gives the key's entry a new lifetime, and returns whether it had a live one. Removes nothing. */
export function setTtl<K, V>(engine: Engine<K, V>, key: K, ttl: number): boolean {
  const now = engine.now();
  const slot = engine.findLive(key);
  if (slot === Slot.None) return false;
  engine.details.restartTtl(slot, Math.max(ttl, 0), now);
  engine.listener?.onSetTtl?.(slot, ttl);
  engine.watchers?.log.noteTtl(key, ttl, now);
  return true;
}

/** Deletes a tag's entries, or those in `scope`, and returns how many were live. */
export function invalidateTag<K, V>(
  engine: Engine<K, V>,
  tag: string,
  errors: Errors,
  scope?: Scope<K>,
): number {
  return engine.operate(errors, () => {
    const slots = [tag, EVERY_TAG].flatMap((name) => engine.details.tags?.index.membersOf(name) ?? []);
    const keys = slots.map((slot) => engine.index.keyAt(slot));
    const doomed = scope ? keys.filter(scope) : keys;
    const deleted = engine.delete(doomed, errors, 'invalidated');
    if (doomed.length === keys.length) engine.listener?.onTag?.(tag);
    engine.watchers?.log.noteTag(tag, scope);
    return deleted;
  });
}
