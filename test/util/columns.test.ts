import { Column } from '../../src/util/columns.js';

test('a column keeps its items as it grows and shrinks across pages, and what is written meanwhile', () => {
  const [column, model] = [new Column(), new Map()];
  const write = (slot, item) => [column.set(slot, item), model.set(slot, item)];
  let capacity = 1;
  for (const next of [5, 131_072, 131_076, 400_000, 500_000, 262_144, 140_000, 9, 300_000]) {
    const kept = Math.min(capacity, next);
    for (const slot of model.keys()) if (slot >= kept) model.delete(slot);
    for (const steps = column.resize(next); !steps.next().done;) write(kept - 1, [model.size]);
    capacity = next;
    for (let slot = capacity - 1; slot > 0; slot -= 9973) if (!model.has(slot)) write(slot, [slot]);

    const items = column.toArray();
    expect([items.length, items.filter((item) => item !== undefined).length]).toEqual([capacity, model.size]);
    for (const [slot, item] of model) expect([column.get(slot), items[slot]]).toEqual([item, item]);
  }
});
