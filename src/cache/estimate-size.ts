import { Bytes, Tally } from './store/tally.js';

type Part = ArrayBufferView | ArrayBufferLike;

/** How far into each buffer the bytes have been counted, and what each view was charged beyond its own. */
const countedUpTo = new WeakMap<ArrayBufferLike, number>();
const surcharges = new WeakMap<Part, number>();
let restOfPool = 0;

/**
 * Estimates the bytes that a value, and its key if given, keep alive. Pass it as `sizeCalculation`.
 * It copes with cycles and any depth, counts each object once, and calls no getter. A view counts its own bytes, and
 * also those of its buffer that no view before it was charged for. It cannot see the parent of a sliced string,
 * private fields, what closures and promises hold, or memory outside JavaScript.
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
