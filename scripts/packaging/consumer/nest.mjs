import assert from 'node:assert/strict';
import { CACHE_MANAGER, CacheModule } from '@nestjs/cache-manager';
import { NestFactory } from '@nestjs/core';
import { Keyv } from 'keyv';
import { LRUCache } from 'warmlist';

let now = 0;
const store = new LRUCache({ max: 2, clock: { now: () => now } });
const cacheModule = CacheModule.register({ stores: [new Keyv({ store })], ttl: 60_000 });
const app = await NestFactory.createApplicationContext(cacheModule, { logger: false, abortOnError: false });
const manager = app.get(CACHE_MANAGER);

await manager.set('evicted', 0);
await manager.set('default', 1);
await manager.set('own', 2, 120_000);
assert.deepEqual(await manager.mget(['evicted', 'default', 'own']), [undefined, 1, 2]);
now = 60_000;
assert.deepEqual(await manager.mget(['default', 'own']), [undefined, 2]);
await app.close();
console.log('passed');
