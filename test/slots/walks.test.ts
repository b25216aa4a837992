import assert from 'node:assert/strict';
import fc from 'fast-check';
import { createCache, DoublyLinkedList } from 'warmlist';
import { LRUCache as Compat } from 'warmlist/compat';
import { POLICY_NAMES, SEEDED } from '../support/caches.js';

/** Large enough for removals to move the entries to other slots. */
const SIZE = 300;

function cacheSubject(cache, backwards = () => cache.keys()) {
  return {
    walk: (isBackwards) => (isBackwards ? backwards() : cache.keys()),
    has: (key) => cache.has(key),
    add: (key) => cache.set(key, 1),
    use: (key) => cache.get(key),
    remove: (key) => cache.delete(key),
    rebuild: () => cache.resize?.({ max: Math.max(cache.size, 1) }),
    clear: () => cache.clear(),
  };
}

function listSubject() {
  const [list, nodes] = [new DoublyLinkedList<number>(), new Map()];
  const has = (key) => nodes.has(key);
  return {
    *walk(isBackwards) {
      for (const node of isBackwards ? list.reversed() : list) yield node.key;
    },
    has,
    add: (key) => nodes.set(key, key % 2 ? list.push(key) : list.unshift(key)),
    use: (key) => has(key) && list.moveToHead(nodes.get(key)),
    remove: (key) => has(key) && nodes.delete(list.remove(nodes.get(key)).key),
    rebuild: () => list.reverse(),
    clear: () => [list, nodes].forEach((each) => each.clear()),
  };
}

const SUBJECTS: [string, () => any][] = [
  ...POLICY_NAMES.map((policy): any => [policy, () => cacheSubject(createCache({ policy, max: SIZE }))]),
  ['compat', (cache = new Compat({ max: SIZE })) => cacheSubject(cache, () => cache.rkeys())],
  ['the list', listSubject],
];

const CALLS = 'open open step step step step close add add use use remove remove thin rebuild clear';
const script = fc.array(fc.tuple(fc.constantFrom(...CALLS.split(' ')), fc.nat(SIZE)), {
  minLength: 20,
  maxLength: 40,
});

test.each(SUBJECTS)(
  'each walk over %s gives the order that it began with, less what has left',
  (_, create) => {
    fc.assert(
      fc.property(script, (steps) => {
        const subject = create();
        const walks = [];
        let added = 0;
        const advance = ({ iterator, expected }) => {
          while (expected.length > 0 && !subject.has(expected[0])) expected.shift();
          assert.equal(iterator.next().value, expected.shift());
        };
        while (added < SIZE) subject.add(added++);
        for (const [call, amount] of [['open', 0] as const, ...steps]) {
          const walk = walks[amount % walks.length];
          if (call === 'open') {
            walks.push({ expected: [...subject.walk(amount % 2)], iterator: subject.walk(amount % 2) });
            advance(walks.at(-1));
          }
          if (call === 'close' && walk) walks.splice(walks.indexOf(walk), 1)[0].iterator.return();
          if (call === 'thin') for (let key = 0; key < added; key++) if (key % 10 !== 9) subject.remove(key);
          if (call === 'rebuild' && amount % 2 === 0) subject.rebuild();
          if (call === 'clear' && amount % 8 === 0) subject.clear();
          for (let at = 0; at <= amount % 40; at++) {
            if (call === 'step' && walk) advance(walk);
            if (call === 'add') subject.add(added++);
            if (call === 'use' || call === 'remove') subject[call]((amount + at * 7) % added);
          }
        }
        for (const walk of walks) {
          while (walk.expected.length > 0) advance(walk);
          assert.ok(walk.iterator.next().done);
        }
      }),
      { ...SEEDED, numRuns: 25 },
    );
  },
);
