import fc from 'fast-check';
import { SEEDED } from './caches.js';

/** Quick under `npm test`. `npm run fuzz` sets many more runs. */
export const FUZZ = { ...SEEDED, numRuns: Number(process.env.FUZZ_RUNS ?? 300) };

const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('"[]{},:-0919e\n #')));
const kind = fc.constantFrom('replace', 'replace', 'insert', 'delete', 'repeat', 'cut');

export const mutations = fc.array(fc.tuple(kind, fc.nat(), byte), { minLength: 1, maxLength: 3 });

export function mutate(original: Buffer, changes: (readonly [string, number, number])[]) {
  const bytes = [...original];
  for (const [how, place, value] of changes) {
    const at = place % (bytes.length || 1);
    if (how === 'replace') bytes[at] = value;
    else if (how === 'insert') bytes.splice(at, 0, value);
    else if (how === 'delete') bytes.splice(at, 1 + (value % 4));
    else if (how === 'repeat') bytes.splice(at, 0, ...bytes.slice(at, at + value));
    else bytes.length = at;
  }
  return Buffer.from(bytes);
}
