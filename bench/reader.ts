// The other process of the Redis suite. It loads each key that it is sent, then reports when memory drops it.
import { setImmediate } from 'node:timers/promises';
import { connectTiered, nanosNow } from './tiered.js';

async function serve(contender: string, socket: string): Promise<void> {
  const cache = await connectTiered(contender, socket);
  process.on('message', async (key: string) => {
    await cache.fetch(key, () => 1);
    if (!cache.isInMemory(key)) throw new Error(`${key} is not in memory after a fetch`);
    process.send!('loaded');
    while (cache.isInMemory(key)) await setImmediate();
    process.send!(nanosNow());
  });
  process.on('disconnect', () => process.exit());
  process.send!('ready');
}

void serve(process.argv[2], process.argv[3]);
