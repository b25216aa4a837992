import assert from 'node:assert/strict';
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
for (const load of [require, (specifier) => import(specifier)]) {
  const { LRUCache } = await load('lru-cache');
  assert.equal(LRUCache.unsafeExposeInternals, undefined);
  for (const entry of ['raw', 'min']) assert.equal((await load(`lru-cache/${entry}`)).LRUCache, LRUCache);
}
console.log('passed');
