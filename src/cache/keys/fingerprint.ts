import { identityOf } from '../../util/identity.js';
import { imul } from '../../util/math.js';
import { hashBigInt, hashDouble, hashText, mix } from './hash.js';
import type { KeyIndex } from './key-index.js';

/** Fixed, so that the same requests always give the same hits. */
const SEED = 0x2545f491;

export type Hasher = Pick<KeyIndex<unknown>, 'sampler' | 'hashAgain'>;

const assigned = new WeakMap<object, number>();

/** A 32-bit hash by which a policy can know a key again after it has left, without keeping it alive. */
export function fingerprintOf(key: unknown, seed: number = SEED): number {
  if (typeof key === 'number' && (key | 0) === key) return mix(key ^ seed);
  return typeof key === 'string' ? hashText(key, seed) : fingerprintOfRare(key, seed);
}

/** The same for a string, from the index's hash. The sample's spare places also tell it from the many keys that are not stored. */
export function sampledFingerprintOf(key: string, index: Hasher): number {
  const { spares } = index.sampler.sampleOf(key.length);
  let hash = index.hashAgain(key);
  for (let at = 0; at < spares.length; at++) hash = imul(hash, 0x01000193) ^ key.charCodeAt(spares[at]);
  return mix(hash);
}

/** Makes an object that stands for a list of keys look the same as any other that stands for them. */
export function assignFingerprint(standIn: object, keys: readonly unknown[]): void {
  assigned.set(
    standIn,
    keys.reduce<number>((hash, key) => mix(imul(hash, 31) ^ fingerprintOf(key)), SEED),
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
