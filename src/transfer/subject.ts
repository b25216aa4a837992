import { CALLS, type Calls } from '../cache/calls.js';
import type { Door } from '../cache/door.js';
import { Errors } from '../cache/engine/callbacks.js';
import type { Engine } from '../cache/engine/engine.js';
import { doorOf, Tap, type Observer } from '../cache/tap.js';
import { hasMethod } from '../util/check.js';
import type { Steps } from '../util/columns.js';
import type { Contents } from './cargo.js';
import type { Carrier } from './carriers/carrier.js';
import { carrierOf } from './carriers/carriers.js';

const ignore = (): void => undefined;
const INDIFFERENT: Observer = {
  hit: ignore,
  missed: ignore,
  wrote: ignore,
  deleted: ignore,
  retimed: ignore,
  invalidated: ignore,
  cleared: ignore,
  swept: ignore,
};

/** What is being saved or loaded: a cache, or what keeps one in memory. */
export class Subject {
  readonly door: Door<unknown, unknown>;
  readonly engine: Engine<unknown, unknown>;
  readonly carrier: Carrier;
  /** Set for a memoized function. */
  readonly calls: Calls | undefined;

  constructor(private readonly given: unknown) {
    this.door = doorOf('subject', given);
    this.engine = this.door.insides.engine;
    this.engine.callbacks.checkIdle();
    this.carrier = carrierOf(this.engine.policy);
    // A function over a `TieredCache` has the properties of the one that it wraps, which may be memoized too.
    const isLocal = this.door.insides.readAgain === undefined && hasMethod(given, CALLS);
    this.calls = isLocal ? (given as { [CALLS](): Calls })[CALLS]() : undefined;
  }

  get contents(): Contents {
    if (this.door.insides.readAgain !== undefined) return 'keys';
    return this.calls === undefined ? 'entries' : 'results';
  }

  /** Whether it has a `sizeCalculation` of the user's. */
  get derivesSizes(): boolean {
    return this.engine.rules.sizeCalculation !== undefined && !this.door.isMeasured;
  }

  /** Whether an entry of this size would fit with no eviction. */
  hasRoomFor(size: number): boolean {
    const { store, details } = this.engine;
    const room = Math.min(details.maxSize - (details.sizes?.total ?? 0), details.account?.room ?? Infinity);
    return store.size < store.max && size <= Math.max(room, 0);
  }

  /** Lets the policy come to rest after a load. */
  *settle(loaded: number): Steps {
    const steps = loaded > 0 ? this.carrier.settle?.(loaded) : undefined;
    while (steps !== undefined && !this.engine.operate(Errors.Report, () => steps.next().done)) yield;
  }

  /** The caller closes the tap. */
  watch(observer: Partial<Observer>): Tap {
    const tap = new Tap('subject', this.given);
    tap.open({ ...INDIFFERENT, ...observer });
    return tap;
  }
}
