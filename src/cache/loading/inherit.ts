import { Slot } from '../../slots/slot-list.js';
import type { Engine } from '../engine/engine.js';
import type { EntryConfig } from '../options/types.js';

/** An entry's options apart from its tags, which loads and updates keep on their claims. */
export type PlainOptions<K, V> = Omit<EntryConfig<K, V>, 'tags'>;

/** `options`, completed with the size and reload age of the entry in `slot`, where the cache would not work them out. */
export function inheritOptions<K, V>(
  engine: Engine<K, V>,
  slot: number,
  options: PlainOptions<K, V> = {},
): PlainOptions<K, V> {
  if (slot === Slot.None) return options;
  return {
    ttl: options.ttl,
    size: options.size ?? (engine.rules.sizeCalculation === undefined ? engine.sizes?.of(slot) : undefined),
    refreshAfter: options.refreshAfter ?? engine.ownRefreshAfterOf(slot),
  };
}

/** A copy, safe from what the caller does to the options later. It is `undefined` if none is set. */
export function plainOptions<K, V>({
  ttl,
  size,
  refreshAfter,
}: EntryConfig<K, V>): PlainOptions<K, V> | undefined {
  return (ttl ?? size ?? refreshAfter) === undefined
    ? undefined
    : { ttl: ttl ?? undefined, size, refreshAfter };
}
