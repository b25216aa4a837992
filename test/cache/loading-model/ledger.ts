// What a program has done and seen. A turn numbers the events in order, and a time is fake milliseconds.
import type { SubjectName } from './program.js';

/** It is plain data, so that it can be saved. */
export interface Value {
  id: number;
  subject: SubjectName;
  key: number;
  mark: string;
}

export interface Moment {
  turn: number;
  time: number;
}

/** Where a value or a loader's error came from. */
export interface Origin {
  result: Value | Error;
  by: 'set' | 'load' | 'update';
  subject: SubjectName;
  key: number;
  /** The turn by which its making had begun. */
  began: number;
  /** When it was made, and each time that a loader has confirmed it since. */
  made: Moment[];
  /** The tags that it is sure to have, from lists and from functions. */
  listed: string[];
  derived: string[];
}

/** It took effect at some turn from `began` to `ended`. */
export interface Invalidation {
  text: string;
  began: number;
  ended: number;
  /** @param isRemembered - Whether it is an error that `errorTtl` has kept, and not that of a load which the call shared. */
  covers(origin: Origin, isRemembered: boolean): boolean;
}

/** What a call gave for a key. A `fetchMany` that fails has all of its keys here. */
export interface Answer {
  text: string;
  call: string;
  subject: SubjectName;
  keys: number[];
  result: Value | Error;
  started: Moment;
  ended: Moment;
  listed: string[];
  derived: string[];
  /** For `fetchMany`: whether the call itself began this load at once, for a key that had no value. */
  isFirstLoad?: boolean;
}

/** An `update`, which has a key, or a `runExclusive`. */
export interface Lock {
  key: number | undefined;
  from: number;
  until: number;
}

/** The turns from the end of a save to the start of a load. The file knows nothing of them. */
export interface Gap {
  subject: SubjectName;
  from: number;
  until: number;
}

export class Ledger {
  readonly origins: Origin[] = [];
  readonly invalidations: Invalidation[] = [];
  readonly answers: Answer[] = [];
  readonly locks: Lock[] = [];
  readonly gaps: Gap[] = [];
  /** What was seen to be wrong on the spot. To throw there would only hand the error to the cache. */
  readonly faults: string[] = [];
  readonly history: string[] = [];
  private readonly startedAt = Date.now();
  private turn = 0;
  private depth = 0;

  now(): Moment {
    return { turn: ++this.turn, time: Date.now() - this.startedAt };
  }

  note(text: string) {
    this.history.push(`${String(this.now().time).padStart(5)} ms  ${'  '.repeat(this.depth)}${text}`);
  }

  /** What `act` notes is indented under `text`. */
  within<T>(text: string, act: () => T): T {
    this.note(text);
    this.depth++;
    try {
      return act();
    } finally {
      this.depth--;
    }
  }

  /** A value that has been through a file is a copy, and has the origin of its original. */
  originOf(result: Value | Error, key: number): Origin | undefined {
    if (result instanceof Error)
      return this.origins.find((each) => each.result === result && each.key === key);
    return this.origins.find((each) => (each.result as Value).id === result.id);
  }
}

export function show(result: any): string {
  if (result instanceof Map) return `{${[...result.values()].map(show).join(', ')}}`;
  return result?.id === undefined ? String(result) : `v${result.id}(${result.mark})`;
}
