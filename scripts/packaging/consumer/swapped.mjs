import assert from 'node:assert/strict';
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
const { LRUCache } = require('warmlist/compat');
for (const specifier of ['lru-cache', 'lru-cache/raw', 'lru-cache/min']) {
  assert.equal(require(specifier).LRUCache, LRUCache);
  assert.equal((await import(specifier)).LRUCache, LRUCache);
}
console.log('passed');
