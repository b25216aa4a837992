/** A cache, a memoized function, or what `memoOf` returns. `Args` are the arguments of its `delete`. */
export interface Invalidatable<Args extends unknown[]> {
  /** Removes one entry. */
  delete(...args: Args): boolean;
  /** Removes every entry. */
  clear(): void;
  /** Removes a tag's entries. */
  invalidateTag?(tag: string): number;
}

/**
 * Carries strings between all who share a cache. It need not keep their order, and may repeat them. Foreign or
 * damaged messages are ignored.
 */
export interface InvalidationChannel {
  /** Sends a message to the others. It may also come back to its sender. If this fails, so does the call. */
  publish(message: string): unknown;
  /**
   * Starts to pass each message to `onMessage`. Call `onLost` whenever some may have been missed, and again once they
   * arrive as they should: it clears the cache. Return a function that unsubscribes, or a promise of one.
   */
  subscribe(onMessage: (message: string) => void, onLost: () => void): unknown;
  /** The most UTF-8 bytes that a message may have. A call that needs more is refused before anything changes. */
  readonly maxBytes?: number | undefined;
}

/** The methods of a `BroadcastChannel` that are used. */
export interface BroadcastChannelLike {
  /** Sends a message to the other channels of its name. */
  postMessage(message: string): void;
  /** Starts to listen. */
  addEventListener(type: 'message', listener: (event: object) => void): void;
  /** Stops listening. */
  removeEventListener(type: 'message', listener: (event: object) => void): void;
}

/** The options of {@link shareInvalidations}. */
export interface ShareOptions {
  /** Caches with the same name get each other's invalidations. */
  name: string;
  /**
   * Carries the invalidations in place of `node:cluster`. Nobody acknowledges them there, so a call resolves once its
   * message is sent. A `BroadcastChannel` is unref'd, so that it keeps no thread alive, and is never closed.
   */
  channel?: InvalidationChannel | BroadcastChannelLike | undefined;
  /**
   * How many milliseconds a call waits for the other workers, or for the channel.
   * @defaultValue 5,000
   */
  timeout?: number | undefined;
}

/**
 * Invalidates a cache in every worker. Each call acts here before it returns. Under `node:cluster`, it resolves
 * once every live worker that has a cache of this name has done the same. There, a call rejects in these cases:
 * - A worker is blocked for longer than `timeout`. The `TimeoutError` names it. The others have acted, and it
 *   catches up.
 * - The primary does not relay, as in pm2's cluster mode. The call acts here, and rejects after `timeout`.
 * - `onRemove` throws in any worker. All have still acted.
 * - This worker has been disconnected. Its cache was cleared at that moment, so save a cache before the
 *   disconnect.
 */
export interface SharedInvalidations<Args extends unknown[]> {
  /**
   * Removes a key, or a memoized function's result for these arguments. A load that is running for it is not
   * stored, though callers who were already waiting still get its result.
   *
   * Primitives travel as they are, so `1` is not `'1'`. Plain data travels if a memoized function's `key` reads
   * its content, as `byValue` does. An argument that `key` ignores is not sent.
   * @throws Before anything changes, if the key cannot travel: a symbol, a function, an object that is compared
   * by identity, or more than about 1 MiB. Give such an entry a tag instead.
   */
  delete(...args: Args): Promise<void>;
  /** Removes the entries with this tag. */
  invalidateTag(tag: string): Promise<void>;
  /** Removes every entry. */
  clear(): Promise<void>;
  /** Waits for the calls under way, and then stops sharing. The cache keeps its entries, and later calls reject. */
  close(): Promise<void>;
}
