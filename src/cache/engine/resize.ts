import { Slot } from '../../slots/slot-list.js';
import { checkOptions } from '../../util/check.js';
import { checkBounded, LIMIT_CHECKS } from '../options/checks.js';
import type { Limits } from '../options/types.js';
import { Errors } from './callbacks.js';
import type { Engine } from './engine.js';

/** Checks the limits that are given, sets them, and evicts what no longer fits. */
export function resize<K, V>(engine: Engine<K, V>, limits: Limits): void {
  checkOptions(limits, LIMIT_CHECKS);
  const { store, details } = engine;
  const { max = store.max, maxSize = details.maxSize } = limits;
  checkBounded({ max, maxSize }, engine.rules.hasLifetimes || details.account !== undefined);
  if (maxSize !== Infinity && details.sizes === undefined && store.size > 0) {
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
