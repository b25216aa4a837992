import { Ring, State, type AdaptivePolicy } from '../../cache/policy/adaptive/adaptive.js';
import { Epoch } from '../../cache/policy/adaptive/epochs.js';
import { Ghost, History } from '../../cache/policy/adaptive/history.js';
import type { CostAdaptivePolicy } from '../../cache/policy/adaptive/with-costs.js';
import { MAX_ENTRIES } from '../../slots/slot-list.js';
import type { Steps } from '../../util/columns.js';
import { Carrier, countUpTo, upTo } from './carrier.js';

const CELLS_PER_BATCH = 4096;

/** Where the parts of the summary start. The first is the steering's. */
const enum Part {
  Costs = 6,
  Time = 11,
}

/**
 * An entry's detail is the word with its stamp, ring and count. A batch of ghosts is how many cells the history has, how
 * many ghosts it has yet to get, the place of the batch's first cell, and some cells.
 */
export class AdaptiveCarrier extends Carrier<AdaptivePolicy> {
  /** What turns a saved stamp into one of this cache. */
  private shift = 0;

  override summary(): number[] {
    const { policy } = this;
    const steering = policy['steering'];
    const epochs = policy['epochs'];
    const { now, reach } = epochs;
    return [
      ...[steering['share'], steering['lead'], steering['evictionsAhead'], steering['entries']],
      ...[steering.windowLimit, steering.protectedLimit],
      ...this.summaryOfCosts(),
      ...[now, epochs['arrivals'], policy['evictions'], policy['meanSize'], policy['unsureEpochs']],
      ...Array.from({ length: reach + 1 }, (_, age) => epochs['keys'][(now - age) & Epoch.TrackedMask]),
    ];
  }

  override detailOf(slot: number): number {
    return this.policy['records'][slot << 1];
  }

  override *ghosts(): Generator<number[]> {
    const history = this.policy['history'];
    const cells = history['cells'];
    if (history['untilFilled'] === cells.length) return;
    for (let from = 0; from < cells.length; from += CELLS_PER_BATCH)
      yield [cells.length, history['untilFilled'], from].concat(
        Array.from(cells.subarray(from, from + CELLS_PER_BATCH)),
      );
  }

  override takeUp(summary: readonly number[]): void {
    this.takeUpSteering(summary);
    this.takeUpCosts(summary.slice(Part.Costs));
    this.takeUpTime(summary.slice(Part.Time));
  }

  /** `onRestore` would count the entry as one that has just been used. */
  override enlist(slot: number, state: number, detail: number | undefined): void {
    if (detail === undefined) return super.enlist(slot, state, detail);
    const { policy } = this;
    const ring = Math.min((detail & State.RingMask) >> State.RingShift, Ring.Probation);
    const stamp = ((detail >> State.StampShift) + this.shift) & Epoch.StampMask;
    const notes = detail & (State.HighestCount | State.CameBack | State.HasWon);
    policy['link'](slot, ring);
    policy['records'][slot << 1] = (stamp << State.StampShift) | (ring << State.RingShift) | notes;
    policy['records'][(slot << 1) | 1] = policy['arriving'];
    policy['awaitedWeight'] = 0;
    this.moveBehind(slot);
  }

  /** A cell's place depends on the size of the history, so that has to be the same. */
  override *addGhosts([length, untilFilled, from, ...ghosts]: readonly number[]): Steps {
    const { policy } = this;
    if (from === 0) policy['history'] = new History(policy.measures.store.room);
    const history = policy['history'];
    const cells = history['cells'];
    if (cells.length !== length) return;
    history['untilFilled'] = countUpTo(length, untilFilled);
    ghosts.forEach((ghost, at) => {
      const stamp = ((ghost >> Ghost.StampShift) + this.shift) & Ghost.StampMask;
      if (ghost !== Ghost.None)
        cells[from + at] = (ghost & ~(Ghost.StampMask << Ghost.StampShift)) | (stamp << Ghost.StampShift);
    });
    yield;
  }

  private get withCosts(): CostAdaptivePolicy | undefined {
    return this.policy.measures.costs && (this.policy as CostAdaptivePolicy);
  }

  private summaryOfCosts(): number[] {
    const policy = this.withCosts;
    if (policy === undefined) return [0, 0, 0, 0, 0];
    const stakes = policy['stakes'];
    return [policy['bar'], stakes['mean'], stakes['averaged'], stakes['highest'], stakes['untilCheck']];
  }

  private takeUpCosts([bar, mean, averaged, highest, untilCheck]: readonly number[]): void {
    const policy = this.withCosts;
    // Load times count as multiples of a process's first, so what another has worked out from them does not hold.
    if (policy === undefined || policy.measures.costs!['areLoadTimes']) return;
    const stakes = policy['stakes'];
    policy['bar'] = upTo(Infinity, bar);
    stakes['mean'] = upTo(Infinity, mean);
    stakes['averaged'] = countUpTo(Infinity, averaged);
    stakes['highest'] = upTo(Infinity, highest);
    stakes['untilCheck'] = countUpTo(stakes['untilCheck'], untilCheck);
  }

  private takeUpSteering([
    share,
    lead = 0,
    ahead,
    entries,
    windowLimit,
    protectedLimit,
  ]: readonly number[]): void {
    const steering = this.policy['steering'];
    const most = Math.min(this.policy.measures.store.max, MAX_ENTRIES) + 1;
    steering['share'] = upTo(most, share);
    steering['lead'] = lead;
    steering['evictionsAhead'] = countUpTo(Infinity, ahead);
    steering['entries'] = countUpTo(most, entries) || 1;
    steering.windowLimit = countUpTo(most, windowLimit) || 1;
    steering.protectedLimit = countUpTo(most, protectedLimit);
  }

  private takeUpTime([
    now = 0,
    arrivals,
    evictions,
    meanSize,
    unsure,
    ...keysByAge
  ]: readonly number[]): void {
    const { policy } = this;
    const epochs = policy['epochs'];
    this.shift = epochs.now - now;
    epochs['arrivals'] = countUpTo(MAX_ENTRIES, arrivals);
    policy['evictions'] = countUpTo(MAX_ENTRIES, evictions);
    policy['meanSize'] = upTo(Number.MAX_SAFE_INTEGER, meanSize);
    policy['unsureEpochs'] = countUpTo(Epoch.Tracked, unsure);
    keysByAge.slice(0, Epoch.Tracked).forEach((keys, age) => {
      epochs['keys'][(epochs.now - age) & Epoch.TrackedMask] += keys | 0;
      epochs['held'] += keys | 0;
      epochs.reach = Math.max(epochs.reach, age);
    });
  }
}
