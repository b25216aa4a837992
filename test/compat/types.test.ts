import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, TYPES } from '../support/processes.js';
import { typeErrorsIn } from './compile.js';

const USAGE = join(__dirname, 'written-for-lru-cache.ts');
const [OURS] = TYPES['warmlist/compat'];

test.each([
  ['lru-cache', {}],
  ['warmlist/compat', { 'lru-cache': [OURS] }],
])('code written for lru-cache compiles against %s', (library, paths) => {
  const { errors, files } = typeErrorsIn(USAGE, paths);
  expect(errors).toEqual([]);
  expect(files.some((file) => file.includes('/node_modules/lru-cache/'))).toBe(library === 'lru-cache');
});

test('that code names every type in the namespace', () => {
  const declarations = readFileSync(join(ROOT, 'node_modules/lru-cache/dist/esm/index.d.ts'), 'utf8');
  const names = [...declarations.matchAll(/^ {4}(?:type|interface) (\w+)/gm)].map(([, name]) => name);
  const usage = readFileSync(USAGE, 'utf8');
  expect(names).toContain('Options');
  expect(names.filter((name) => !new RegExp(`LRUCache\\.${name}\\b`).test(usage))).toEqual([]);
});
