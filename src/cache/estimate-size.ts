import { Bytes, Tally } from './store/tally.js';

type Part = ArrayBufferView | ArrayBufferLike;

/** How far into each buffer the bytes have been counted, and what each view was charged beyond its own. */
const countedUpTo = new WeakMap<ArrayBufferLike, number>();
const surcharges = new WeakMap<Part, number>();
let restOfPool = 0;

/**
 * Estimates the bytes that a value, and its key if given, keep alive in 64-bit V8. Pass it as `sizeCalculation`. It
 * copes with cycles and any depth, counts each object once, and calls no getter.
 *
 * A small `Buffer` often keeps a larger one alive, such as Node's pool, or 16 KiB for the output of `gzipSync`. So a
 * view counts its own bytes, and also those of its buffer that no view before it was charged for. A buffer then
 * counts once or twice while all its views are stored, and too little after some have left. A `MemoryBudget` follows
 * each buffer exactly.
 *
 * It cannot see the parent of a sliced string, private fields, what closures and promises hold, or memory outside
 * JavaScript. What several entries share counts in each.
 */
export function estimateSize(value: unknown, key?: unknown): number {
  const { bytes, buffers } = new Tally(value, key);
  let size = bytes;
  for (const [buffer, parts] of buffers ?? []) {
    const held = parts.reduce((sum, part) => sum + part.byteLength + surchargeOf(part, buffer), 0);
    size += Bytes.Buffer + Math.min(held, buffer.byteLength);
  }
  return size;
}

function surchargeOf(part: Part, buffer: ArrayBufferLike): number {
  if (part.byteLength === buffer.byteLength) return 0;
  const known = surcharges.get(part);
  if (known !== undefined) return known;
  const surcharge = takeUncounted(part as ArrayBufferView, buffer) - part.byteLength;
  if (surcharge < Bytes.Word) return 0;
  surcharges.set(part, surcharge);
  return surcharge;
}

/** Node hands its pool out in order, so the rest of that is left to the next view, which may be of the next pool. */
function takeUncounted(view: ArrayBufferView, buffer: ArrayBufferLike): number {
  const isPool = buffer.byteLength === globalThis.Buffer?.poolSize;
  const end = isPool ? view.byteOffset + view.byteLength : buffer.byteLength;
  const start = countedUpTo.get(buffer) ?? (isPool ? -restOfPool : 0);
  if (end <= start) return 0;
  countedUpTo.set(buffer, end);
  if (isPool) restOfPool = buffer.byteLength - end;
  return end - start;
}
