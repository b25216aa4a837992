import type { DoublyLinkedList, ListNode } from 'warmlist';
import { loadWarmlist } from '../builds.js';
import { nanosPer } from '../measure.js';
import type { Suite } from '../suite.js';

const SIZE = 1000;

type Operation = (list: DoublyLinkedList<number>, nodes: ListNode<number>[]) => void;

/** Each does its operation `SIZE` times. */
const OPERATIONS: Record<string, Operation> = {
  'push and removeHead': (list) => {
    for (let i = 0; i < SIZE; i++) list.push(list.removeHead()!.key);
  },
  'remove and addHead': (list, nodes) => {
    for (let i = 0; i < SIZE; i++) list.addHead(list.remove(nodes[(i * 37) % SIZE]));
  },
  moveToHead: (list, nodes) => {
    for (let i = 0; i < SIZE; i++) list.moveToHead(nodes[(i * 37) % SIZE]);
  },
  'iterate, per node': (list) => {
    for (const node of list) node.freq++;
  },
  'get(index)': (list) => {
    for (let i = 0; i < SIZE; i++) list.get(i)!.freq++;
  },
  'search(key)': (list) => {
    for (let i = 0; i < SIZE; i++) list.search(i)!.freq++;
  },
};

export const list: Suite = {
  title: 'A list of 1,000 nodes',
  unit: 'ns',
  cases: () => Object.keys(OPERATIONS),
  contenders: () => ['DoublyLinkedList'],
  measure: async (name) => {
    const { DoublyLinkedList } = await loadWarmlist();
    const subject = new DoublyLinkedList<number>();
    const nodes = Array.from({ length: SIZE }, (_, key) => subject.push(key)!);
    return nanosPer(SIZE, () => OPERATIONS[name](subject, nodes));
  },
};
