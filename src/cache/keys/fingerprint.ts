import { identityOf } from '../../util/identity.js';
import { hashBigInt, hashDouble, hashText, mix } from './hash.js';

/** Fixed, so that the same requests always give the same hits. */
const SEED = 0x2545f491;

const assigned = new WeakMap<object, number>();

/** A 32-bit hash by which a policy can know a key again after it has left, without keeping it alive. */
export function fingerprintOf(key: unknown, seed: number = SEED): number {
  if (typeof key === 'number' && (key | 0) === key) return mix(key ^ seed);
  return typeof key === 'string' ? hashText(key, seed) : fingerprintOfRare(key, seed);
}

/** Makes an object that stands for a list of keys look the same as any other that stands for them. */
export function assignFingerprint(standIn: object, keys: readonly unknown[]): void {
  assigned.set(
    standIn,
    keys.reduce<number>((hash, key) => mix(Math.imul(hash, 31) ^ fingerprintOf(key)), SEED),
  );
}

function fingerprintOfRare(key: unknown, seed: number): number {
  if (typeof key === 'number' && !Number.isNaN(key)) return hashDouble(key, seed);
  if (typeof key === 'bigint') return hashBigInt(key, seed);
  if (typeof key === 'function' || (typeof key === 'object' && key !== null)) {
    return mix(mix(assigned.get(key) ?? identityOf(key)) + seed);
  }
  if (typeof key === 'symbol' && Symbol.keyFor(key) === undefined) return mix(mix(identityOf(key)) + seed);
  return hashText(String(key), ~seed);
}
