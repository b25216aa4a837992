import type { DoublyLinkedList, ListNode } from 'warmlist';
import { loadWarmlist } from '../builds.js';
import { drain, each, whole, type Calls } from './call.js';

interface Subject {
  list: DoublyLinkedList<number>;
  nodes: ListNode<number>[];
}

export const listCalls: Calls<Subject> = {
  subjects: async (size) => {
    const list = new (await loadWarmlist()).DoublyLinkedList<number>();
    return [() => ({ list, nodes: Array.from({ length: size }, (_, key) => list.push(key)!) })];
  },
  calls: {
    'removeHead and push': each(({ list }) => list.push(list.removeHead()!.key)),
    'removeTail and unshift': each(({ list }) => list.unshift(list.removeTail()!.key)),
    'remove and addHead': each(({ list, nodes }, at) => list.addHead(list.remove(nodes[at]))),
    'remove and insertAfter': each(({ list, nodes }, at) =>
      list.insertAfter(list.remove(nodes[at]), nodes[at + 2]),
    ),
    moveToHead: each(({ list, nodes }, at) => list.moveToHead(nodes[at])),
    'first of an iterator, and a move': each(({ list }) =>
      list.moveToTail(list[Symbol.iterator]().next().value),
    ),
    'iterate both ways': whole(({ list }) => [list, list.reversed()].map(drain)),
    'get, search and find': whole(({ list }) => [
      list.get(list.size >> 1),
      list.search(-1),
      list.find(({ key }) => key < 0),
    ]),
    reverse: whole(({ list }) => list.reverse()),
    'clear and fill': whole(({ list, nodes }) => {
      list.clear();
      for (const node of nodes) list.addTail(node);
    }),
  },
};
