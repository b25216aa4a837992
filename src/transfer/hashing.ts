// The adaptive policy knows a long string that has left by the index's hash. Its ghosts are of use only to an index
// that hashes alike.
import type { Engine } from '../cache/engine/engine.js';
import { Hash } from '../cache/keys/hash.js';
import type { KeyIndex } from '../cache/keys/key-index.js';
import { Sample, WholeSample } from '../cache/keys/sample.js';
import { LISTED_LENGTHS } from '../cache/keys/string-sampler.js';
import type { Hashing } from './cargo.js';

export function hashingOf(index: KeyIndex<unknown>): Hashing {
  const sampler = index['sampler'];
  const samples = sampler.listed.flatMap((sample, length) =>
    sample === undefined || (sample.places.length === 0 && sampler.canLearn(length))
      ? []
      : { length, places: sample.places, spares: sample['spares'] },
  );
  return { seed: index['seed'], samples };
}

/** Does nothing if the cache already has keys. */
export function takeUpHashing({ store, index }: Engine<unknown, unknown>, { seed, samples }: Hashing): void {
  if (store.size > 0) return;
  index['seed'] = seed | 1;
  index['missedHash'] = Hash.None;
  for (const { length, places, spares } of samples) {
    if (length === 0 || length >= LISTED_LENGTHS) continue;
    const sample = places.length === 0 ? new WholeSample(undefined) : new Sample(places, spares, undefined);
    index['sampler']['setSample'](length, sample);
  }
}
