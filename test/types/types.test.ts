import { join } from 'node:path';
import { typeErrorsIn } from '../compat/compile.js';

test.each(['written-for-1.0.0.ts', 'loading.ts'])('%s compiles', (file) => {
  expect(typeErrorsIn(join(__dirname, file)).errors).toEqual([]);
});
