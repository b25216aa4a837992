import { inspect } from 'node:util';
import fc from 'fast-check';
import { DoublyLinkedList, ListNode } from 'warmlist';
import { anyKey, SEEDED } from '../support/caches.js';

const listOf = (keys: any[], capacity?: number) =>
  DoublyLinkedList.from<any, any>(
    keys.map((key) => [key, undefined]),
    capacity,
  );
const nodeOf = (key: any) => new ListNode<any, any>(key, undefined);

/** The nodes, once both directions and both ends have been checked. */
function nodesOf(list) {
  const [forward, backward] = [[], []];
  for (let node = list.head; node !== undefined; node = node.next) forward.push(node);
  for (let node = list.tail; node !== undefined; node = node.prev) backward.unshift(node);
  for (const other of [backward, [...list], [...list.reversed()].reverse()]) expectSame(other, forward);
  expect(list.size).toBe(forward.length);
  return forward;
}
const keysOf = (list) => nodesOf(list).map((node) => node.key);
const expectSame = (got, wanted) =>
  expect(got.map((node) => wanted.indexOf(node))).toEqual(wanted.map((_, at) => at));

test('removing the only node from the tail clears both ends', () => {
  const list = listOf(['a']);
  expect(list.removeTail().key).toBe('a');
  expect([list.head, list.tail]).toEqual([undefined, undefined]);
  list.push('b', 1);
  expect(keysOf(list)).toEqual(['b']);
});

test('a full list refuses every addition and does not change', () => {
  const list = listOf([1, 2], 2);
  const node = nodeOf(3);
  const refusals = [
    ...[list.addHead(node), list.addTail(node), list.append(node), list.insert(1, node)],
    ...[list.insertBefore(node, list.head), list.insertAfter(node, list.head)],
    ...[list.addHeadList(listOf([3])), list.addTailList(listOf([3]))],
  ];
  expect(refusals).toEqual(Array(8).fill(false));
  expect([list.push(3, 0), list.unshift(3, 0)]).toEqual([undefined, undefined]);
  expect(keysOf(list)).toEqual([1, 2]);
  expect(listOf([]).addHead(node)).toBe(true);
});

test('inserting at size appends, and at size - 1 lands before the last node', () => {
  const list = listOf([1, 2]);
  list.insert(2, nodeOf(3));
  list.insert(2, nodeOf(4));
  list.insert(99, nodeOf(5));
  expect(keysOf(list)).toEqual([1, 2, 4, 3, 5]);
});

test('a removed node keeps its count and no link to its old list', () => {
  const [from, to] = [listOf([1, 2, 3]), listOf([])];
  const node = from.get(1);
  node.freq = 2 ** 40;
  from.remove(node);
  expect([node.prev, node.next]).toEqual([undefined, undefined]);
  to.addTail(node);
  expect([node.prev, node.next, node.freq]).toEqual([undefined, undefined, 2 ** 40]);
  expect([keysOf(from), keysOf(to)]).toEqual([[1, 3], [2]]);
});

test('deleting the first or last node by key moves the ends', () => {
  const list = listOf([1, 2, 3]);
  expect([list.delete(1), list.delete(3), list.delete(9)]).toEqual([true, true, false]);
  expect([list.head.key, list.tail.key]).toEqual([2, 2]);
});

test('a list can be added to itself, all or nothing', () => {
  const list = listOf([1, 2], 7);
  expect([list.addTailList(list), list.addHeadList(list)]).toEqual([true, false]);
  expect(keysOf(list)).toEqual([1, 2, 1, 2]);
});

test.each<[string, (list) => unknown, RegExp]>([
  ['a negative index', (list) => list.get(-1), /index/],
  ['a fractional index', (list) => list.insert(0.5, nodeOf(9)), /index/],
  ['a NaN index', (list) => list.removeAt(NaN), /index/],
  ['a node that is in this list', (list) => list.addHead(list.tail), /already in a list/],
  ['a node that is in another list', (list) => list.addTail(listOf([9]).head), /already in a list/],
  ['removing a stranger', (list) => list.remove(listOf([1]).head), /not in this list/],
  ['moving a loose node', (list) => list.moveToHead(nodeOf(1)), /not in this list/],
  ['a loose mark', (list) => list.insertAfter(nodeOf(1), nodeOf(2)), /mark is not in this list/],
  ['something that is no node', (list) => list.addHead({ key: 1 }), /ListNode/],
  ['a negative count', (list) => (list.head.freq = -1), /freq/],
])('%s throws and changes nothing', (_, misuse, message) => {
  const list = listOf([1, 2]);
  expect(() => misuse(list)).toThrow(message);
  expect(keysOf(list)).toEqual([1, 2]);
});

test.each([-1, 2.5, NaN, '3', null, 2 ** 24 + 1])('a capacity of %p is refused', (capacity) => {
  expect(() => new DoublyLinkedList(capacity as any)).toThrow(/capacity/);
});

test('a loop that moves, removes and adds nodes ends, and sees each survivor once', () => {
  const list = listOf([1, 2, 3, 4]);
  const seen = [];
  for (const node of list) {
    seen.push(node.key);
    list.moveToTail(node);
    list.delete(3);
    list.push(9, undefined);
  }
  expect(seen).toEqual([1, 2, 4]);
});

test('a large list that drains keeps its order and counts', () => {
  const list = listOf(Array.from({ length: 10_000 }, (_, key) => key));
  for (const node of list) {
    if (node.key % 1000 === 0) node.freq = node.key;
    else list.remove(node);
  }
  expect(nodesOf(list).map((node) => node.freq)).toEqual(Array.from({ length: 10 }, (_, at) => at * 1000));
});

test('prints as text, with control characters defused', () => {
  const list = DoublyLinkedList.from<any, any>([
    ['a', 1],
    ['\u001b[2J', undefined],
    [Symbol('s'), Object.create(null)],
  ]);
  const log = jest.spyOn(console, 'log').mockImplementation();
  list.print();
  expect(log).toHaveBeenCalledWith('[a: 1 <-> \\u001b[2J <-> Symbol(s): an object]');
  log.mockRestore();
  expect(inspect(listOf(['a']))).toBe("DoublyLinkedList(1) [ { key: 'a', value: undefined, freq: 0 } ]");
});

test('random operations agree with an array', () => {
  const take = (model, node) => void model.splice(model.indexOf(node), 1);
  const adding =
    (add, position) =>
    (list, model, { key, mark, index }) => {
      const node = nodeOf(key);
      const fits = model.length < list.capacity;
      expect(add(list, node, mark, index)).toBe(fits);
      if (fits) model.splice(position(model, mark, index), 0, node);
    };
  const moving =
    (move, position) =>
    (list, model, { node, mark }) => {
      move(list, node, mark);
      if (node === mark && position.length === 2) return;
      take(model, node);
      model.splice(position(model, mark), 0, node);
    };
  const always = [
    adding(
      (list, node) => list.addHead(node),
      () => 0,
    ),
    adding(
      (list, node) => list.addTail(node),
      (model) => model.length,
    ),
    adding(
      (list, node, _, index) => list.insert(index, node),
      (_, __, index) => index,
    ),
    (list, model) => expect(list.removeHead()).toBe(model.shift()),
    (list, model) => expect(list.removeTail()).toBe(model.pop()),
    (list, model, { index }) => expect(list.removeAt(index)).toBe(model.splice(index, 1)[0]),
    (list, model, { index }) => expect(list.get(index)).toBe(model[index]),
    (list, model) => [list.reverse(), model.reverse()],
    (list, model, { index }) => index === 0 && [list.clear(), model.splice(0)],
    (list, model, { key }) => {
      const found = model.find((node) => [node.key].includes(key));
      expect(list.search(key)).toBe(found);
      expect(list.find((node) => [node.key].includes(key))).toBe(found);
      expect(list.delete(key)).toBe(found !== undefined);
      if (found) take(model, found);
    },
  ];
  const unlessEmpty = [
    adding(
      (list, node, mark) => list.insertBefore(node, mark),
      (model, mark) => model.indexOf(mark),
    ),
    adding(
      (list, node, mark) => list.insertAfter(node, mark),
      (model, mark) => model.indexOf(mark) + 1,
    ),
    moving(
      (list, node) => list.moveToHead(node),
      () => 0,
    ),
    moving(
      (list, node) => list.moveToTail(node),
      (model) => model.length,
    ),
    moving(
      (list, node, mark) => list.moveBefore(node, mark),
      (model, mark) => model.indexOf(mark),
    ),
    moving(
      (list, node, mark) => list.moveAfter(node, mark),
      (model, mark) => model.indexOf(mark) + 1,
    ),
    (list, model, { node }) => take(model, list.remove(node)),
  ];
  const steps = fc.array(fc.tuple(fc.nat(999), anyKey, fc.nat(9), fc.nat(9)), {
    minLength: 20,
    maxLength: 60,
  });
  fc.assert(
    fc.property(fc.constantFrom(1, 4, Infinity), steps, (capacity, script) => {
      const list = new DoublyLinkedList(capacity);
      const model = [];
      for (const [choice, key, index, other] of script) {
        const choices: any[] = model.length === 0 ? always : [...always, ...unlessEmpty];
        const [node, mark] = [model[index % model.length], model[other % model.length]];
        choices[choice % choices.length](list, model, { key, index, node, mark });
        expectSame(nodesOf(list), model);
      }
    }),
    SEEDED,
  );
});
