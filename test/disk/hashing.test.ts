import { AdaptiveCache } from 'warmlist';
import { sampledFingerprintOf } from '../../src/cache/keys/fingerprint.js';
import { range } from '../support/requests.js';
import { checkStructure, engineOf } from '../support/structure.js';
import { useFolder } from './support.js';

const place = useFolder();
const keyOf = (id) => `/api/v1/products/${id}`;
const fingerprintsIn = (cache) =>
  range(50, 20_000).map((id) => sampledFingerprintOf(keyOf(id), engineOf(cache).index));

function withLongKeys() {
  const cache = new AdaptiveCache({ max: 9000 });
  for (const id of range(60_000)) cache.set(keyOf(10_000 + (id % 12_000)), id);
  return cache;
}

test('an empty cache knows long keys that have left by the same fingerprints as the one that was saved', async () => {
  const [from, to] = [withLongKeys(), new AdaptiveCache({ max: 9000 })];
  await place.restart(from, to);
  expect(fingerprintsIn(to)).toEqual(fingerprintsIn(from));
  checkStructure(to);
});

test('a cache that has keys goes on finding them', async () => {
  const to = new AdaptiveCache({ max: 9000 }).set(keyOf(10_000), 'live').set(1, 'live');
  await place.restart(withLongKeys(), to);
  expect([to.get(keyOf(10_000)), to.get(1), to.size]).toEqual(['live', 'live', 9000]);
});
