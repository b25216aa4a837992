// A policy of your own, as a contender for the simulator:
// `npx tsx dist/esm/simulator/cli.js simulate --contender examples/clock-policy.ts`.
import { createCache, DoublyLinkedList, type EvictionPolicy } from 'warmlist';
import type { ContenderFactory } from 'warmlist/simulator';

/** CLOCK: entries leave in order of arrival, but one that was used since its last turn gets another round. */
export function clock<K>(): EvictionPolicy<K> {
  const ring = new DoublyLinkedList<K, number>();
  return {
    onInsert: (node) => ring.addHead(node),
    onAccess: (node) => (node.freq = 1),
    onRemove: (node) => ring.remove(node),
    evict() {
      for (let oldest = ring.tail!; oldest.freq > 0; oldest = ring.tail!) {
        oldest.freq = 0;
        ring.moveToHead(oldest);
      }
      return ring.removeTail()!;
    },
  };
}

export const name = 'clock';

const contender: ContenderFactory = (limit, { unit }) =>
  createCache<string, number>({
    policy: clock,
    ...(unit === 'entries' ? { max: limit } : { maxSize: limit, sizeCalculation: (size) => size }),
  });

export default contender;
