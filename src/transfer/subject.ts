import { CALLS, type Calls } from '../cache/calls.js';
import type { Engine } from '../cache/engine/engine.js';
import type { Insides } from '../cache/insides.js';
import { insidesOf, Tap, type Observer } from '../cache/tap.js';
import { hasMethod } from '../util/check.js';
import type { Contents } from './cargo.js';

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
  readonly insides: Insides<unknown, unknown>;
  readonly engine: Engine<unknown, unknown>;
  /** Set for a memoized function. */
  readonly calls: Calls | undefined;

  constructor(private readonly given: unknown) {
    this.insides = insidesOf('subject', given);
    this.engine = this.insides.engine;
    this.engine.callbacks.checkIdle();
    // A function over a `TieredCache` has the properties of the one that it wraps, which may be memoized too.
    const isLocal = this.insides.readAgain === undefined && hasMethod(given, CALLS);
    this.calls = isLocal ? (given as { [CALLS](): Calls })[CALLS]() : undefined;
  }

  get contents(): Contents {
    if (this.insides.readAgain !== undefined) return 'keys';
    return this.calls === undefined ? 'entries' : 'results';
  }

  /** Whether an entry of this size would fit with no eviction, after `entries` others that are to come first. */
  hasRoomFor(size: number, entries = 0): boolean {
    const { store, details } = this.engine;
    const room = Math.min(details.maxSize - (details.sizes?.total ?? 0), details.account?.room ?? Infinity);
    return store.size + entries < store.max && size <= Math.max(room, 0);
  }

  /** The caller closes the tap. */
  watch(observer: Partial<Observer>): Tap {
    const tap = new Tap('subject', this.given);
    tap.open({ ...INDIFFERENT, ...observer });
    return tap;
  }
}
