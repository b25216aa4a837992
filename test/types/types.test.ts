import { join } from 'node:path';
import { typeErrorsIn } from '../compat/compile.js';

const FILES = [
  'written-for-1.0.0.ts',
  'loading.ts',
  'memoize.ts',
  'policies.ts',
  'redis.ts',
  'simulator.ts',
  '../support/structure.ts',
];

test.each(FILES)('%s compiles', (file) => {
  expect(typeErrorsIn(join(__dirname, file)).errors).toEqual([]);
});
