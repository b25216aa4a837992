/** Stands in the cache for a fetch that is under way. It takes an entry's place, and can be evicted like one. */
export abstract class Placeholder<V> {
  /** @param stale - The value that it is to replace, until that is purged. */
  constructor(public stale: V | undefined) {}

  abstract abort(reason: unknown): void;
}
