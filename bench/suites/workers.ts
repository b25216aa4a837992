import cluster, { type Worker } from 'node:cluster';
import { fileURLToPath } from 'node:url';
import type { Order } from '../sharer.js';
import type { Suite } from '../suite.js';

const CASES = {
  '10,000 at once, from one worker': { count: 10_000, senders: 1, isAtOnce: true },
  '10,000 at once, from all four': { count: 10_000, senders: 4, isAtOnce: true },
  '1,000 in turn, from one worker': { count: 1000, senders: 1, isAtOnce: false },
};

/** Resolves to the size of the worker's cache. */
function ask(worker: Worker, order?: Order): Promise<number> {
  return new Promise((resolve) => {
    worker.on('message', function onMessage({ size }: { size?: number }) {
      if (size === undefined) return;
      worker.off('message', onMessage);
      resolve(size);
    });
    if (order !== undefined) worker.send(order);
  });
}

async function measure(name: string): Promise<number> {
  const { count, senders, isAtOnce } = CASES[name as keyof typeof CASES];
  (await import('warmlist/cluster')).relayInvalidations();
  cluster.setupPrimary({ exec: fileURLToPath(new URL('sharer.mjs', import.meta.url)), args: [] });
  const workers = Array.from({ length: 4 }, () => cluster.fork());
  try {
    await Promise.all(workers.map((worker) => ask(worker).then(() => ask(worker, { fill: count }))));
    const orders = Array.from({ length: senders }, (_, sender) => ({
      keys: Array.from({ length: count / senders }, (_, at) => at * senders + sender),
      isAtOnce,
    }));
    const start = performance.now();
    await Promise.all(orders.map((order, at) => ask(workers[at], order)));
    const time = performance.now() - start;
    const sizes = await Promise.all(workers.map((worker) => ask(worker, { count: true })));
    if (sizes.some((size) => size > 0)) throw new Error(`The workers still have ${sizes.join(', ')} entries`);
    return time;
  } finally {
    for (const worker of workers) worker.kill();
  }
}

export const workers: Suite = {
  title: 'Invalidation between workers',
  unit: 'ms until four newly started workers have all deleted that many keys',
  takesMedian: true,
  cases: () => Object.keys(CASES),
  contenders: () => ['shareInvalidations'],
  measure,
};
