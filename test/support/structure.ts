import assert from 'node:assert/strict';
import { operationsOf } from '../../src/cache/operations.js';
import type { SlotList } from '../../src/slots/slot-list.js';

export function engineOf(cache: unknown): any {
  return (operationsOf(cache, 0) as any).engine;
}

/** The slots of each ring, once every link has been checked in both directions. */
export function ringsOf(list: SlotList, first = 0, count = list.rings): number[][] {
  const seen = new Set();
  return Array.from({ length: count }, (_, at) => {
    const ring = first + at;
    const slots = [];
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

function checkHeap(heap, slots: number[]) {
  const inOrder: number[] = [...heap.heap.subarray(0, heap.size)];
  assert.deepEqual(inOrder.toSorted(), slots.toSorted(), 'the heap is out of step');
  inOrder
    .slice(1)
    .forEach((slot, at) =>
      assert.ok(heap.priorityOf(inOrder[at >> 1]) <= heap.priorityOf(slot), 'not a heap'),
    );
}

/** Checks that a cache's list, index, limits and side tables agree. */
export function checkStructure(cache: unknown) {
  const engine = engineOf(cache);
  const { policy, index, sizes, tags, lifetimes } = engine;
  const rings = ringsOf(policy.list);
  const slots = rings.flat();
  assert.equal(slots.length, engine.size);
  assert.ok(engine.size <= engine.max, 'over max');
  for (const slot of slots) assert.equal(index.find(index.keyAt(slot)), slot, 'the index has lost a key');
  const live = new Set(slots);
  index.keys
    .toArray()
    .forEach((key, slot) => assert.ok(key === undefined || live.has(slot), 'a free slot holds a key'));

  if (policy.name === 'lfu') {
    slots
      .slice(1)
      .forEach((slot, at) => assert.ok(policy.list.freq[slots[at]] >= policy.list.freq[slot], 'unsorted'));
    const runs = ringsOf(policy.runs)[0];
    assert.deepEqual(
      slots.map((slot) => [
        policy.runOf[slot],
        policy.list.freq[slot],
        policy.firstOf[policy.runOf[slot]] === slot,
      ]),
      runs.flatMap((run) =>
        Array.from({ length: policy.sizeOf[run] }, (_, at) => [run, policy.runs.freq[run], at === 0]),
      ),
    );
  }
  if (policy.lengthOf) rings.forEach((ring, at) => assert.equal(policy.lengthOf(at), ring.length));
  if (policy.sizes) {
    rings.forEach((ring, at) => {
      const sum = ring.reduce((total, slot) => total + sizes.of(slot), 0);
      assert.ok(
        sum > 2 ** 40 || policy.sizes.largest > 2 ** 40 || Math.abs(sum - policy.sizes.sums[at]) < 1e-6,
        "a ring's size drifted",
      );
    });
  }
  if (policy.heap) checkHeap(policy.heap, slots);
  if (policy.nodes) for (const slot of slots) assert.equal(policy.nodes.get(slot).entry, slot);
  if (policy.ringOf)
    rings.forEach((ring, at) => ring.forEach((slot) => assert.equal(policy.ringOf(slot), at)));
  if (policy.name === 'adaptive')
    assert.ok(
      policy.steering.windowLimit >= 1 && Number.isFinite(policy.steering.share),
      'the window is lost',
    );
  if (sizes) {
    assert.ok(
      Math.abs(slots.reduce((sum, slot) => sum + sizes.of(slot), 0) - sizes.total) <=
        1e-9 + sizes.total * 1e-14,
      'sizes drifted',
    );
    assert.ok(sizes.total <= engine.maxSize, 'over maxSize');
  }
  if (tags) assert.equal(tags.index.size, new Set(slots.flatMap((slot) => tags.of(slot) ?? [])).size);
  if (lifetimes) {
    const timed = slots.filter((slot) => lifetimes.deadlines.of(slot) !== Infinity);
    const { deadlines } = lifetimes;
    const { list, wheel } = deadlines;
    const [queue] = ringsOf(list);
    const inWheel = wheel ? ringsOf(list, wheel.base, wheel.earliest.length).flat() : [];
    assert.deepEqual([...queue, ...inWheel].sort(), timed.sort(), 'the deadlines are out of step');
    queue
      .slice(1)
      .forEach((slot, at) => assert.ok(deadlines.of(queue[at]) <= deadlines.of(slot), 'out of order'));
  }
}

export const isIdle = (lock) => lock.readers === 0 && lock.turnstile.isIdle && lock.room.isIdle;

/** Checks that no load, update or lock is left. */
export function checkAtRest(cache: unknown) {
  checkStructure(cache);
  const { engine, loads } = operationsOf(cache, 0) as any;
  for (const claims of engine.keyEvents.claimTables)
    assert.equal(claims.byKey.size + claims.byTag.size + (claims.taggings?.size ?? 0), 0, 'a claim is left');
  assert.equal(engine.keyEvents.openClaims, 0);
  assert.equal(loads().runner.locks.byKey.size, 0, 'a key lock is left');
  assert.ok(isIdle(loads().runner.locks.gate), 'the gate is held');
}
