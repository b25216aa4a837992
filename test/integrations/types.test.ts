import { join } from 'node:path';
import { typeErrorsIn } from '../compat/compile.js';

test('the caches fit Keyv, cache-manager and DataLoader without casts', () => {
  expect(typeErrorsIn(join(__dirname, 'without-casts.ts')).errors).toEqual([]);
});
