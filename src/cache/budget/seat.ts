import type { MemberReport } from '../options/types.js';
import type { Demand, Standing } from './demand.js';
import type { Holdings } from './shared-buffers.js';

/** A member that is to have nothing has this share, so that it can be compared with others. */
export const LEAST_SHARE = 1e-12;

/** A member, as its budget sees it. */
export interface Tenant {
  /** Removes one entry, and holds the callbacks back until `settle`. */
  give(): void;
  /** Adds to the size of an entry, which has come to pay for a buffer. */
  charge(slot: number, bytes: number): void;
  /** Evicts what a charge has taken over its own `maxSize`, and runs the callbacks that were held back. */
  settle(): void;
  /** Brings its demand's time up to date, and says how it stands. */
  takeStock(): Standing;
  report(): MemberReport;
}

/** What a budget keeps about a member. None of it keeps the member or its entries alive. */
export class Seat {
  /** Its place among the budget's seats, or -1 once the member has been collected. */
  place = 0;
  size = 0;
  /** The part of the budget that the member should have, up to 1. It gets one at its first split. */
  share = LEAST_SHARE;
  holdings: Holdings<Seat> | undefined = undefined;
  readonly tenant: WeakRef<Tenant>;

  constructor(
    tenant: Tenant,
    readonly demand: Demand,
  ) {
    this.tenant = new WeakRef(tenant);
  }
}
