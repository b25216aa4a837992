import assert from 'node:assert/strict';
import { internalsOf } from '../../src/cache/operations.js';
import type { SlotList } from '../../src/slots/slot-list.js';

export function engineOf(cache: unknown): any {
  return internalsOf('cache', cache).engine;
}

/** The slots of each ring, once every link has been checked in both directions. */
export function ringsOf(list: SlotList): number[][] {
  const seen = new Set();
  return Array.from({ length: list.rings }, (_, ring) => {
    const slots = [];
    for (let slot = ring; ;) {
      const next = list.next(slot);
      assert.equal(list.prev(next), slot, 'links disagree');
      if (next === ring) return slots;
      assert.ok(next >= list.rings && !seen.has(next), 'a slot is linked twice');
      seen.add(next);
      slots.push((slot = next));
    }
  });
}

/** Checks that a cache's list, index, limits and side tables agree. */
export function checkStructure(cache: unknown) {
  const engine = engineOf(cache);
  const { policy, index, sizes, tags, lifetimes } = engine;
  const rings = ringsOf(policy.list);
  const slots = rings.flat();
  assert.equal(slots.length, engine.size);
  assert.ok(engine.size <= engine.max, 'over max');
  for (const slot of slots) assert.equal(index.find(index.keys[slot]), slot, 'the index has lost a key');
  const live = new Set(slots);
  index.keys.forEach((key, slot) =>
    assert.ok(key === undefined || live.has(slot), 'a free slot holds a key'),
  );

  if (policy.name === 'lfu') {
    slots
      .slice(1)
      .forEach((slot, at) => assert.ok(policy.list.freq[slots[at]] >= policy.list.freq[slot], 'unsorted'));
  }
  if (policy.lengthOf) rings.forEach((ring, at) => assert.equal(policy.lengthOf(at), ring.length));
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
    assert.equal(
      ringsOf(lifetimes.deadlines.wheel.list).flat().length,
      timed.length,
      'the wheel is out of step',
    );
  }
}

/** Checks that no load, update or lock is left. */
export function checkAtRest(cache: unknown) {
  checkStructure(cache);
  const { engine, loads } = internalsOf('cache', cache) as any;
  for (const claims of engine.claimTables)
    assert.equal(claims.byKey.size + claims.byTag.size, 0, 'a claim is left');
  assert.equal(engine.openClaims, 0);
  assert.equal(loads().locks.byKey.size, 0, 'a key lock is left');
  assert.ok(loads().locks.gate.isIdle, 'the gate is held');
}
