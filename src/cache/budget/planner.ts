import { seededRandom } from '../keys/random.js';
import { LEAST_SHARE, type Seat } from './seat.js';
import { split } from './split.js';
import { Watch, Watches } from './watches.js';

/** The budget is split anew when this share of it has been written. */
const PERIOD = 1 / 32;
/** A split takes time for each member, so it also waits for some writes: this many, or more with more members. */
const FEWEST_WRITES = 96;
const MOST_WRITES_PER_MEMBER = 256;
/** A period counts as no fewer turnovers than this, and no more. */
const SHORTEST_TIME = 1e-6;
const LONGEST_TIME = 0.5;
/** The members aim to fill this share of the table of watches. */
const WATCHES_IN_USE = 0.75;
/** For members that wake up, it may be split early this many times in a row, and once more after each split that is due. */
const MOST_EARLY_SPLITS = 16;

/** Decides how much of a budget each member should have. It moves no memory itself. */
export class Planner {
  readonly watches = new Watches();
  /** The seed is fixed, so that the same requests give the same hits. */
  readonly random = seededRandom(0);
  /** Each write pays for one watch, so hits alone start none. */
  private credit = 0;
  /** Since the last split. */
  private writes = 0;
  private written = 0;
  private earlierWrites = 0;
  private earlySplits = MOST_EARLY_SPLITS;

  /** Returns whether a new watch has been paid for. */
  takeCredit(): boolean {
    if (this.credit === 0) return false;
    this.credit--;
    return true;
  }

  onWrite(size: number): void {
    if (this.credit < Watch.Capacity) this.credit++;
    this.writes++;
    this.written += size;
  }

  /** A young budget is also split each time that its writes have doubled, since it has everything to learn. */
  isDue(members: number, maxSize: number): boolean {
    const { writes } = this;
    if (writes < FEWEST_WRITES) return false;
    if (writes >= this.earlierWrites) return true;
    return (
      this.written >= maxSize * PERIOD && writes >= members * Math.min(4 * members, MOST_WRITES_PER_MEMBER)
    );
  }

  /** Whether a member that is about to evict for itself has woken up since it got its share. A split must then follow. */
  takeEarlySplit({ demand }: Seat): boolean {
    if (!demand.hasWoken || this.earlySplits < 1) return false;
    // The split gives one back.
    this.earlySplits -= 2;
    return true;
  }

  /** Gives each seat a new share. All are of members that are alive. */
  split(seats: readonly Seat[], maxSize: number): void {
    const standings = seats.map((seat) => seat.tenant.deref()!.takeStock());
    const round = {
      maxSize,
      members: seats.length,
      time: Math.min(Math.max(this.written / maxSize, SHORTEST_TIME), LONGEST_TIME),
      watches: Watch.Capacity * WATCHES_IN_USE,
    };
    this.watches.sweep();
    const bids = seats.map(({ demand }, at) => demand.bid(round, standings[at]));
    const shares = split(bids, maxSize).map((share) => Math.max(share, maxSize * LEAST_SHARE));
    const sum = shares.reduce((total, share) => total + share, 0);
    seats.forEach((seat, at) => (seat.share = shares[at] / sum));
    this.earlySplits = Math.min(this.earlySplits + 1, MOST_EARLY_SPLITS);
    this.earlierWrites += this.writes;
    this.writes = this.written = 0;
  }
}
