import { Callbacks, Errors } from '../engine/callbacks.js';
import type { CacheConfig } from '../options/types.js';
import type { PolicyGuard } from '../policy/policy.js';
import type { Store } from '../store/store.js';
import type { Pool } from './pool.js';

/**
 * A budget counts the arrays of a member's entries, and not those of the entries that it once had. So a member gives
 * that memory back once it has room for this many times its entries, unless it is small.
 */
const MOST_ROOM_PER_ENTRY = 2.25;
const LEAST_ROOM_TIDIED = 64;

/** A member's operations are also those of its budget, which runs the callbacks of the other members at their end. */
export class MemberCallbacks<K, V> extends Callbacks<K, V> {
  private isHeld = false;

  constructor(
    options: CacheConfig<K, V>,
    store: Store<K, V>,
    guard: PolicyGuard | undefined,
    private readonly pool: Pool,
  ) {
    const tidy = (): void => {
      if (store.room > Math.max(store.size * MOST_ROOM_PER_ENTRY, LEAST_ROOM_TIDIED)) store.compact();
    };
    super(options, { tidy }, guard);
    if (guard !== undefined) guard.activity = pool.activity;
  }

  override checkIdle(): void {
    this.pool.checkIdle();
  }

  override begin(): void {
    super.begin();
    this.pool.begin();
  }

  override end(errors: Errors): void {
    try {
      super.end(errors);
    } finally {
      this.pool.end();
    }
  }

  /** Holds the callbacks back until `release`. Returns false if they are held already. */
  hold(): boolean {
    if (this.isHeld) return false;
    super.begin();
    return (this.isHeld = true);
  }

  release(): void {
    if (!this.isHeld) return;
    this.isHeld = false;
    super.end(Errors.Report);
  }
}
