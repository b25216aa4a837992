/**
 * V8's Map has 2^24 cells and reclaims deleted ones only once they are half of all. With more live
 * entries than this, deleting and adding ends in "Map maximum size exceeded".
 */
const SAFE_MAP_SIZE = 2 ** 23;

/** A Map that keeps working past V8's ceiling, by spilling into another. Values are never `undefined`. */
export class LargeMap<K, V> {
  private readonly map = new Map<K, V>();
  private spill: LargeMap<K, V> | undefined = undefined;

  constructor(private readonly sizePerMap: number = SAFE_MAP_SIZE) {}

  get size(): number {
    return this.map.size + (this.spill?.size ?? 0);
  }

  get(key: K): V | undefined {
    return this.map.get(key) ?? this.spill?.get(key);
  }

  /** Adds a key that is not there. */
  add(key: K, value: V): void {
    if (this.map.size < this.sizePerMap) this.map.set(key, value);
    else (this.spill ??= new LargeMap(this.sizePerMap)).add(key, value);
  }

  delete(key: K): void {
    if (!this.map.delete(key)) this.spill?.delete(key);
  }

  *values(): Generator<V, void, undefined> {
    yield* this.map.values();
    if (this.spill !== undefined) yield* this.spill.values();
  }
}
