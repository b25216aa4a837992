import { runAll } from '../../util/columns.js';
import type { MemberReport } from '../options/types.js';
import { Sizes } from '../store/sizes.js';
import { Planner } from './planner.js';
import type { Seat, Tenant } from './seat.js';
import { SharedBuffers } from './shared-buffers.js';

/** Each eviction looks at up to this many members, for one that is further over its share than the last giver. */
const LOOKS = 4;
/** A writer evicts for itself, which is quicker, unless another member is this many times as full. */
const LEEWAY = 1.01;

/**
 * The members of a budget and their sizes. It keeps the sum within the limit, and says whose turn it is to evict. For
 * that it compares the writer with the last member that gave and a few others, so its work does not grow with their number.
 */
export class Pool {
  readonly planner = new Planner();
  readonly buffers = new SharedBuffers<Seat>((seat, slot, bytes) => this.charge(seat, slot, bytes));
  /** Whether the code of any member's own policy is running. */
  readonly activity = { isRunning: false };
  private readonly seats: Seat[] = [];
  /** By a seat's place. */
  private readonly sizes = new Sizes();
  private places = 0;
  private readonly collected = new FinalizationRegistry<Seat>((seat) =>
    this.operate(() => this.unseat(seat)),
  );
  /** The member that is furthest over its share, of those that were looked at, and the place of the last of them. */
  private furthest: Seat | undefined = undefined;
  private looked = 0;
  /** How many operations of members have begun and not ended, and who has to settle when the outermost does. */
  private depth = 0;
  private unsettled: Tenant[] = [];

  constructor(public maxSize: number) {}

  get total(): number {
    return this.sizes.total;
  }

  join(tenant: Tenant, seat: Seat): void {
    const members = this.seats.push(seat);
    if (members > this.places) runAll(this.sizes.resize((this.places = members * 2)));
    seat.place = members - 1;
    this.collected.register(tenant, seat);
  }

  setSize(seat: Seat, size: number): void {
    this.sizes.set(seat.place, (seat.size = size));
  }

  /** A member has stored an entry of this size. */
  onWrite(writer: Seat, size: number): void {
    const { planner, furthest } = this;
    if (furthest === undefined || fillOf(writer) > fillOf(furthest)) this.furthest = writer;
    planner.onWrite(size);
    if (planner.isDue(this.seats.length, this.maxSize)) planner.split(this.livingSeats(), this.maxSize);
  }

  /**
   * Evicts from others until there is room for `size` more, or until the writer is furthest over its share. Returns
   * whether it is. Without a `writer` that could evict, it goes on until there is room.
   */
  makeRoom(size: number, writer: Seat | undefined, canGive: boolean): boolean {
    while (this.total + size > this.maxSize) {
      const giver = this.findGiver(writer, !canGive);
      if (canGive && (giver === undefined || fillOf(writer!, size) * LEEWAY >= fillOf(giver))) {
        if (giver === undefined || !this.planner.takeEarlySplit(writer!)) return true;
        this.planner.split(this.livingSeats(), this.maxSize);
        continue;
      }
      // Only a rounding error in fractional sizes can leave the budget over its limit with nothing to evict.
      if (giver === undefined) break;
      const tenant = giver.tenant.deref();
      if (tenant === undefined) this.unseat(giver);
      else tenant.give();
    }
    return false;
  }

  resize(maxSize: number): void {
    this.checkIdle();
    this.maxSize = maxSize;
    this.operate(() => this.makeRoom(0, undefined, false));
  }

  report(): MemberReport[] {
    return this.seats.flatMap((seat) => seat.tenant.deref()?.report() ?? []);
  }

  /** A user's policy runs in the middle of a change, which may be that of any member. */
  checkIdle(): void {
    if (this.activity.isRunning)
      throw new Error('A policy must not use its own cache, or one of the same budget');
  }

  begin(): void {
    this.depth++;
  }

  /** Has a member settle when the outermost operation ends. */
  defer(tenant: Tenant): void {
    this.unsettled.push(tenant);
  }

  /** What a callback evicts joins the end of the queue, so the stack stays flat. */
  end(): void {
    try {
      if (this.depth > 1 || this.unsettled.length === 0) return;
      for (const tenant of this.unsettled) tenant.settle();
      this.unsettled = [];
    } finally {
      this.depth--;
    }
  }

  private operate(change: () => void): void {
    this.begin();
    try {
      change();
    } finally {
      this.end();
    }
  }

  /** A member other than the writer that has something to give. A full search is made only if one `isNeeded`. */
  private findGiver(writer: Seat | undefined, isNeeded: boolean): Seat | undefined {
    const { seats } = this;
    let giver = this.furthest !== writer && this.furthest?.size ? this.furthest : undefined;
    for (let looks = 0; looks < seats.length; looks++) {
      const isOver = giver !== undefined && fillOf(giver) > this.maxSize;
      if (looks >= (isOver ? 1 : LOOKS) && (giver !== undefined || !isNeeded)) break;
      const seat = seats[(this.looked = (this.looked + 1) % seats.length)];
      if (seat !== writer && seat.size > 0 && (giver === undefined || fillOf(seat) > fillOf(giver)))
        giver = seat;
    }
    return (this.furthest = giver);
  }

  private charge(seat: Seat, slot: number, bytes: number): void {
    const tenant = seat.tenant.deref();
    if (tenant === undefined) this.setSize(seat, seat.size + bytes);
    else tenant.charge(slot, bytes);
  }

  private livingSeats(): Seat[] {
    for (const seat of this.seats.filter(({ tenant }) => tenant.deref() === undefined)) this.unseat(seat);
    return this.seats;
  }

  /** Frees the bytes of a member that has been collected. */
  private unseat(seat: Seat): void {
    const { seats, sizes } = this;
    if (seat.place < 0) return;
    this.setSize(seat, 0);
    seat.holdings?.clear();
    seat.demand.clearedAt = seat.demand.now + 1;
    const last = seats.pop()!;
    if (last !== seat) {
      sizes.release(last.place);
      seats[(last.place = seat.place)] = last;
      this.setSize(last, last.size);
    }
    seat.place = -1;
  }
}

/** How large the budget would have to be for the member's size, with `more`, to be its share. */
function fillOf({ size, share }: Seat, more = 0): number {
  return (size + more) / share;
}
