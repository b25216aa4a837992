import type { Steps } from './columns.js';
import { ceil } from './math.js';

type Numbers = Int32Array | Float64Array | Uint8Array;

interface NumbersClass<T extends Numbers> {
  readonly BYTES_PER_ELEMENT: number;
  new (length: number): T;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): T;
}

/** Empty arrays are never written to, so all share these. */
export const NO_INTS: Int32Array = new Int32Array(0);
export const NO_DOUBLES: Float64Array = new Float64Array(0);
export const NO_BYTES: Uint8Array = new Uint8Array(0);

/** A buffer of its own would cost an array this small more than its contents, so they share slabs. */
const MOST_SHARED_BYTES = 256;
/** Small, because one array that is still in use keeps its whole slab. No part of a slab is used twice. */
const SLAB_BYTES = 4096;
let slab = new ArrayBuffer(0);
let slabUsed = 0;

/** The system hands memory over only as it is first written to, and that is most of what a large copy costs. */
const BYTES_PER_STEP = 2 ** 19;

/** An array of zeros. */
export function zeros<T extends Numbers>(Class: NumbersClass<T>, length: number): T {
  const bytes = ceil((length * Class.BYTES_PER_ELEMENT) / 8) * 8;
  if (bytes > MOST_SHARED_BYTES) return new Class(length);
  if (slabUsed + bytes > slab.byteLength) {
    slab = new ArrayBuffer(SLAB_BYTES);
    slabUsed = 0;
  }
  slabUsed += bytes;
  return new Class(slab, slabUsed - bytes, length);
}

/** Writes `value` all over a new array, a part in each step. */
export function* fillInSteps(array: Numbers, value: number): Steps {
  const perStep = BYTES_PER_STEP / array.BYTES_PER_ELEMENT;
  for (let from = 0; from < array.length; from += perStep) {
    if (array.length > perStep) yield;
    array.fill(value, from, from + perStep);
  }
}

/** A copy of an array, cut or padded with zeros to `length`. */
export function resized<T extends Numbers>(array: T, length: number): T {
  return copyInto(zeros(array.constructor as NumbersClass<T>, length), array);
}

/** The same in steps, and with any padding. The copy has what the array holds at the last step. */
export function* resizedInSteps<T extends Numbers>(array: T, length: number, padding = 0): Steps<T> {
  const copy = zeros(array.constructor as NumbersClass<T>, length);
  if (copy.byteLength > BYTES_PER_STEP) yield* fillInSteps(copy, padding);
  else if (padding !== 0) copy.fill(padding);
  return copyInto(copy, array);
}

function copyInto<T extends Numbers>(copy: T, array: T): T {
  if (array.length > 0) copy.set(copy.length < array.length ? array.subarray(0, copy.length) : array);
  return copy;
}
