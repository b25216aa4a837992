import type { Changes } from './changes.js';
import type { Numbers } from './numbers.js';

/**
 * A sequence of requests. Make one with `readTrace`, `generateTrace` or `traceOf`.
 *
 * It takes 4 bytes for each request, and 4 more while `optimal` runs. Sizes, costs and times each add 4, or 8
 * if they have fractions or gaps, or are very large. One copy of each distinct key is held while it is read.
 */
export interface Trace {
  /** How many requests there are. */
  readonly requests: number;
  /** How many different keys they ask for. */
  readonly distinctKeys: number;
  /** The sizes of the distinct keys added up. `undefined` unless the trace has sizes. */
  readonly distinctBytes: number | undefined;
  /** How `readTrace` read each file, in the order that it read them. */
  readonly sources?: readonly TraceSource[] | undefined;
  /** The first three distinct keys that `readTrace` found, to check that it took the right field. */
  readonly sampleKeys?: readonly string[] | undefined;
  /** @internal */
  readonly blocks: readonly Block[];
  /** @internal Ids are below this. A recording may write keys that it never asks for. */
  readonly keyCount: number;
  /** @internal What happens between the requests, if anything does. */
  readonly changes?: Changes | undefined;
  /** @internal Present for a recording that has writes. */
  readonly live?: LiveCache | undefined;
  /** @internal For a recording with sizes that were not asked for, the same trace with them. */
  readonly inBytes?: Trace | undefined;
  /** @internal Absent unless nearly every request has a time. */
  readonly timing?: Timing | undefined;
  /** @internal How many keys have no size or cost of their own in the trace, and how many have the size 0. */
  readonly unknown?:
    { readonly sizes: number; readonly costs: number; readonly weightless: number } | undefined;
}

/** How one file or stream was read. */
export interface TraceSource {
  /** Its path, or else the `name` option. */
  readonly name: string;
  /** Its format in words, such as "an HAProxy log". */
  readonly format: string;
  /** Which part of each record was the key, in words. */
  readonly keyField: string;
  /** How many requests it added to the trace. */
  readonly requests: number;
  /** How many more were left out by `method` and `status`. */
  readonly excluded: number;
  /** How many lines, or items of a JSON document, were no request. */
  readonly skipped: number;
  /** The number of the first of those, from 1. */
  readonly firstSkipped: number | undefined;
  /** Ways in which the reading may be wrong, in words. */
  readonly warnings: readonly string[];
  /** @internal What `skipped` counts. */
  readonly unit: 'line' | 'item';
  /** @internal The fields that the sizes, costs and times came from. */
  readonly fieldNames: FieldNames;
}

/** @internal What a recording tells of its cache. */
export interface LiveCache {
  /** The start of its policy's name, if entries from before the recording have that policy's state. */
  policy?: string;
  ttl?: number;
  idleTtl?: number;
  /** How many requests usually came between a miss and its write. */
  loadGap?: number | undefined;
  hasLifetimes?: boolean;
  hasCosts?: boolean;
}

/** @internal */
export type FieldNames = { size?: string; cost?: string; time?: string };

/** @internal In milliseconds. */
export interface Timing {
  /** From the earliest request to the latest. */
  readonly span: number;
  /** How far a request is behind the latest one before it, on average. */
  readonly meanLateness: number;
}

/** @internal Some requests: the id of each one's key, and what else the trace knows of it. */
export interface Block {
  ids: Int32Array;
  sizes: Numbers | undefined;
  costs: Numbers | undefined;
  /** Milliseconds since the first request. They never go back. */
  times: Numbers | undefined;
  /** In a recording, the lifetime with which a miss stores the key, as `lifetimeOf` takes it. */
  ttls?: Numbers | undefined;
}
