import { imul } from '../../util/math.js';

/** Looked up once, because in a sandbox such as Jest's each use of a global is slow. */

/** Spreads a 32-bit integer so that every bit of the result depends on every bit of the input. */
export function mix(value: number): number {
  value = imul(value ^ (value >>> 16), 0x85ebca6b);
  value = imul(value ^ (value >>> 13), 0xc2b2ae35);
  return value ^ (value >>> 16);
}

export const enum Hash {
  /** The hash of a slot that has no key. */
  None = 0,
  /** Stands in for the hash of a key that is kept in a native Map. Real hashes are odd. */
  Native = 2,
  /** Hashes are positive and this short, so that V8 never has to box one. */
  Bits = 30,
}

/** Makes a 32-bit integer into a hash for the index. */
export const spread = (value: number, seed: number): number => {
  const product = imul(value ^ seed, 0x9e3779b1);
  return (imul(product ^ (product >>> 15), 0x85ebca6b) >>> (32 - Hash.Bits)) | 1;
};

/** From this length on, having the host copy a string out is quicker than reading it by character. */
const SHORTEST_COPIED = 48;
const LONGEST_COPIED = 4096;
/** Some sandboxes, such as jsdom's, have no TextEncoder. */
const encoder = typeof TextEncoder === 'function' ? new TextEncoder() : undefined;
const bytes = new Uint8Array(LONGEST_COPIED + 4);
const words = new Int32Array(bytes.buffer);

/** Hashes every character of a string. */
export function hashText(text: string, seed: number): number {
  const { length } = text;
  if (length < SHORTEST_COPIED || length > LONGEST_COPIED || !encoder) return hashCharacters(text, seed);
  const { read, written } = encoder.encodeInto(text, bytes);
  // Outside ASCII the bytes do not tell all strings apart, since every lone surrogate is written alike.
  if (read !== length || written !== length) return hashCharacters(text, seed);
  bytes[length] = bytes[length + 1] = bytes[length + 2] = 0;
  const multiplier = mix(seed) | 1;
  let hash = seed ^ length;
  for (let index = (length - 1) >> 2; index >= 0; index--) {
    hash = imul(hash ^ words[index], multiplier);
    hash ^= hash >>> 15;
  }
  return mix(hash);
}

function hashCharacters(text: string, seed: number): number {
  const { length } = text;
  let hash = seed ^ length;
  let index = length & 1;
  if (index === 1) hash = imul(hash ^ (text.charCodeAt(0) << 8), 0x9e3779b1);
  for (; index < length; index += 2) {
    // Multiplying by a number that depends on the seed leaves no pair of strings that collides under all seeds.
    const pair = imul(text.charCodeAt(index + 1), seed | 0x10001) + text.charCodeAt(index);
    hash = imul(hash ^ pair, 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return mix(hash);
}

const scratch = new DataView(new ArrayBuffer(8));

function hashScratch(seed: number): number {
  return mix((mix(scratch.getInt32(0) ^ seed) + seed) ^ scratch.getInt32(4));
}

/** Hashes a number other than NaN by its bits. */
export function hashDouble(value: number, seed: number): number {
  scratch.setFloat64(0, value);
  return hashScratch(seed);
}

export function hashBigInt(value: bigint, seed: number): number {
  if (BigInt.asUintN(64, value) !== value) return hashText(value.toString(32), seed);
  scratch.setBigUint64(0, value);
  return hashScratch(seed);
}

/** A new random seed. It differs from `previous` even where `Math.random` has been stubbed. */
export function nextSeed(previous: number): number {
  return mix((previous + 0x9e3779b9 + Math.random() * 2 ** 32) | 0);
}
