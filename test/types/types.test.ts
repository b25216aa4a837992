import { join } from 'node:path';
import { typeErrorsIn } from '../compat/compile.js';
import { ROOT } from '../support/processes.js';

const ENTRIES = { 'warmlist/*': [join(ROOT, 'dist/esm/*/index.d.ts')] };

const FILES = ['written-for-1.0.0.ts', 'loading.ts', 'policies.ts', 'redis.ts', '../support/structure.ts'];

test.each(FILES)('%s compiles', (file) => {
  expect(typeErrorsIn(join(__dirname, file), ENTRIES).errors).toEqual([]);
});
