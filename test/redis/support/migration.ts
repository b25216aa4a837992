import { HOST, type RedisServer } from './servers.js';

/** Starts to move a slot to the next master, in the steps that `redis-cli --cluster reshard` takes. */
export async function startMigration(nodes: RedisServer[], slot: number) {
  const ranges = await nodes[0].command('CLUSTER', 'SLOTS');
  const [, , [, , sourceId]] = ranges.find(([first, last]) => first <= slot && slot <= last);
  const ids = await Promise.all(nodes.map((node) => node.command('CLUSTER', 'MYID')));
  const at = ids.indexOf(sourceId);
  const [source, target, targetId] = [
    nodes[at],
    nodes[(at + 1) % nodes.length],
    ids[(at + 1) % nodes.length],
  ];
  await target.command('CLUSTER', 'SETSLOT', slot, 'IMPORTING', sourceId);
  await source.command('CLUSTER', 'SETSLOT', slot, 'MIGRATING', targetId);
  const keysLeft = (): Promise<string[]> => source.command('CLUSTER', 'GETKEYSINSLOT', slot, 10_000);
  const move = async (keys: string[]) =>
    keys.length > 0 && source.command('MIGRATE', HOST, target.port, '', 0, 5000, 'KEYS', ...keys);
  const finish = async () => {
    for (let keys; (keys = await keysLeft()).length > 0;) await move(keys);
    for (const node of new Set([target, source, ...nodes]))
      await node.command('CLUSTER', 'SETSLOT', slot, 'NODE', targetId);
  };
  return { keysLeft, move, finish };
}
