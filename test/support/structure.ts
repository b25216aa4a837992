// This file is compiled under `strict` by the type tests, and reaches private fields by `['name']`. So a part that is
// renamed is a type error here, and never a check that is skipped.
import assert from 'node:assert/strict';
import type { Engine } from '../../src/cache/engine/engine.js';
import { Door } from '../../src/cache/door.js';
import { Insides } from '../../src/cache/insides.js';
import { AdaptivePolicy } from '../../src/cache/policy/adaptive/adaptive.js';
import { CustomPolicy } from '../../src/cache/policy/custom.js';
import { GdsfPolicy } from '../../src/cache/policy/textbook/gdsf.js';
import { LfuPolicy } from '../../src/cache/policy/textbook/lfu.js';
import type { SlotHeap } from '../../src/cache/policy/textbook/slot-heap.js';
import { WeighedPolicy } from '../../src/cache/policy/weighed.js';
import type { ReadWriteLock } from '../../src/locks/read-write-lock.js';
import type { SlotList } from '../../src/slots/slot-list.js';

/** The build has other private names, so a run of the tests on it checks only what users see. */
const IS_BUILD = !require.resolve('warmlist').endsWith('.ts');

function insidesOf(cache: unknown): Insides<unknown, unknown> {
  const insides = new Door(cache).insides;
  assert.ok(insides instanceof Insides, 'the cache is not made from the source');
  return insides;
}

export function engineOf(cache: unknown): Engine<unknown, unknown> {
  return insidesOf(cache).engine;
}

/** The slots of each ring, once every link has been checked in both directions. */
export function ringsOf(list: SlotList, first = 0, count = list.rings): number[][] {
  const seen = new Set();
  return Array.from({ length: count }, (_, at) => {
    const ring = first + at;
    const slots: number[] = [];
    for (let slot = ring; ;) {
      const next = list.next(slot);
      assert.equal(list.prev(next), slot, 'links disagree');
      if (next === ring) return slots;
      const isSentinel = next < list.rings || (next >= first && next < first + count);
      assert.ok(!isSentinel && !seen.has(next), 'a slot is linked twice');
      seen.add(next);
      slots.push((slot = next));
    }
  });
}

function checkHeap(heap: SlotHeap, slots: number[]) {
  const inOrder = [...heap['heap'].subarray(0, heap['size'])];
  assert.deepEqual(inOrder.toSorted(), slots.toSorted(), 'the heap is out of step');
  inOrder
    .slice(1)
    .forEach((slot, at) =>
      assert.ok(heap.priorityOf(inOrder[at >> 1]) <= heap.priorityOf(slot), 'not a heap'),
    );
}

function checkRuns(policy: LfuPolicy, slots: number[]) {
  const { freq } = policy.list;
  const runOf = policy['runOf'];
  slots.slice(1).forEach((slot, at) => assert.ok(freq[slots[at]] >= freq[slot], 'unsorted'));
  assert.deepEqual(
    slots.map((slot) => [runOf[slot], freq[slot], policy['firstOf'][runOf[slot]] === slot]),
    ringsOf(policy['runs'])[0].flatMap((run) =>
      Array.from({ length: policy['sizeOf'][run] }, (_, at) => [run, policy['runs'].freq[run], at === 0]),
    ),
  );
}

function checkWeights(policy: WeighedPolicy, rings: number[][]) {
  const ringSizes = policy['sizes'];
  rings.forEach((ring, at) => {
    assert.equal(policy['lengthOf'](at), ring.length);
    for (const slot of ring) assert.equal(policy['ringOf'](slot), at);
    if (ringSizes === undefined) return;
    const sum = ring.reduce((total, slot) => total + policy.measures.sizes!.of(slot), 0);
    assert.ok(
      sum > 2 ** 40 || ringSizes['largest'] > 2 ** 40 || Math.abs(sum - ringSizes['sums'][at]) < 1e-6,
      "a ring's size drifted",
    );
  });
}

function checkPolicy({ policy }: Engine<unknown, unknown>, rings: number[][]) {
  const slots = rings.flat();
  if (policy instanceof LfuPolicy && policy.name === 'lfu') checkRuns(policy, slots);
  if (policy instanceof WeighedPolicy) checkWeights(policy, rings);
  if (policy instanceof GdsfPolicy) checkHeap(policy['heap'], slots);
  if (policy instanceof CustomPolicy)
    for (const slot of slots) assert.equal(policy['nodes'].get(slot)!.entry, slot);
  if (policy instanceof AdaptivePolicy)
    assert.ok(
      policy['steering'].windowLimit >= 1 && Number.isFinite(policy['steering']['share']),
      'the window is lost',
    );
}

function checkDetails({ details }: Engine<unknown, unknown>, slots: number[]) {
  const { sizes, tags, lifetimes } = details;
  if (sizes) {
    assert.ok(
      Math.abs(slots.reduce((sum, slot) => sum + sizes.of(slot), 0) - sizes.total) <=
        1e-9 + sizes.total * 1e-14,
      'sizes drifted',
    );
    assert.ok(sizes.total <= details.maxSize, 'over maxSize');
  }
  if (tags) assert.equal(tags.index.size, new Set(slots.flatMap((slot) => tags.of(slot) ?? [])).size);
  if (lifetimes) {
    const { deadlines } = lifetimes;
    const timed = slots.filter((slot) => deadlines.of(slot) !== Infinity);
    const [list, wheel] = [deadlines['list'], deadlines['wheel']];
    const [queue] = ringsOf(list);
    const inWheel = wheel ? ringsOf(list, wheel['base'], wheel['earliest'].length).flat() : [];
    assert.deepEqual([...queue, ...inWheel].sort(), timed.sort(), 'the deadlines are out of step');
    queue
      .slice(1)
      .forEach((slot, at) => assert.ok(deadlines.of(queue[at]) <= deadlines.of(slot), 'out of order'));
  }
}

/** Checks that a cache's list, index, limits and side tables agree. */
export function checkStructure(cache: unknown) {
  if (IS_BUILD) return;
  const engine = engineOf(cache);
  const { store, index } = engine;
  const rings = ringsOf(engine.policy.list);
  const slots = rings.flat();
  assert.equal(slots.length, store.size);
  assert.ok(store.size <= store.max, 'over max');
  for (const slot of slots) assert.equal(index.find(index.keyAt(slot)), slot, 'the index has lost a key');
  const live = new Set(slots);
  index.keys
    .toArray()
    .forEach((key, slot) => assert.ok(key === undefined || live.has(slot), 'a free slot holds a key'));
  checkPolicy(engine, rings);
  checkDetails(engine, slots);
}

export const isIdle = (lock: ReadWriteLock) =>
  lock['readers'] === 0 && lock['turnstile'].isIdle && lock['room'].isIdle;

/** Checks that no operation, load, update or lock is left. */
export function checkAtRest(cache: unknown) {
  if (IS_BUILD) return;
  checkStructure(cache);
  const insides = insidesOf(cache);
  const { callbacks } = insides.engine;
  const { log } = insides.engine.needWatchers();
  const locks = insides.needLocks();
  assert.equal(callbacks['depth'] + callbacks['queued'], 0, 'an operation has not ended');
  assert.equal(
    log['byKey'].size + log['byTag'].size + (insides.calls?.['running'] ?? 0) + log.readers,
    0,
    'a claim is left',
  );
  assert.equal(insides.needLoads().shared['queued'].size, 0, 'a refresh is still queued');
  assert.equal(locks['byKey'].size, 0, 'a key lock is left');
  assert.ok(isIdle(locks.gate), 'the gate is held');
}
