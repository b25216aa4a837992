// A worker of the `workers` suite. It fills its cache, or deletes keys everywhere, and then reports its size.
import { LRUCache } from 'warmlist';
import { shareInvalidations } from 'warmlist/cluster';

export type Order = { fill: number } | { keys: number[]; isAtOnce: boolean } | { count: true };

const cache = new LRUCache<string, number>({ max: 1_000_000 });
const everywhere = shareInvalidations(cache, { name: 'users', timeout: 60_000 });
const remove = (id: number): Promise<void> => everywhere.delete(`user:${id}`);

process.on('message', async (order: Order | { warmlist: string }) => {
  if ('warmlist' in order) return;
  if ('fill' in order) for (let id = 0; id < order.fill; id++) cache.set(`user:${id}`, id);
  if ('keys' in order && order.isAtOnce) await Promise.all(order.keys.map(remove));
  else if ('keys' in order) for (const id of order.keys) await remove(id);
  process.send!({ size: cache.size });
});
process.send!({ size: 0 });
