import type { Door } from '../cache/door.js';
import { isObject } from '../util/check.js';
import { pathWith, type CallKeys } from './call-keys.js';

/**
 * The first object that a function was called on. The handles are given no `this`, and take this one. A function that
 * is kept in a field has no other.
 */
export class Home {
  private object: WeakRef<object> | undefined = undefined;

  constructor(
    private readonly cache: Door<unknown, unknown>,
    private readonly keys: CallKeys,
  ) {}

  note(receiver: unknown): void {
    if (!this.object && isObject(receiver) && typeof WeakRef === 'function')
      this.object = new WeakRef(receiver);
  }

  /** The paths of a call with no `this`, and on this object. */
  pathsOf(steps: unknown[]): unknown[][] {
    const home = this.object?.deref();
    return home ? [steps, pathWith(home, steps)] : [steps];
  }

  /** The keys that a call may have, first the one on this object. */
  keysOf(steps: unknown[]): unknown[] {
    const home = this.object?.deref();
    const own = home && this.keys.find(pathWith(home, steps));
    const all = this.keys.findAll(steps);
    return own ? [own, ...all] : all;
  }

  /** This object, unless the call has been made only with no `this`. */
  receiverToRefresh(steps: unknown[]): object | undefined {
    const { cache, keys } = this;
    const home = this.object?.deref();
    if (!home || cache.holds(keys.keyOf(pathWith(home, steps)))) return home;
    const bare = keys.keyOf(steps);
    return cache.holds(bare) && !keys.isGiven(bare) ? undefined : home;
  }
}
