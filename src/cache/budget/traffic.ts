/** In turnovers, how long it takes the slow mean to forget, and the quick one at least. */
export const SLOW = 10;
const QUICK = 0.1;
/** The quick mean spans this many of the member's pauses, so that one who comes in bursts keeps its memory between them. */
const PAUSES_SPANNED = 5;
/** An idle member counts this much of its old rate. So it gives way to one that gains from memory, and not to a scan. */
const IDLE_SHARE = 1e-3;

/** A mean that forgets, and that does not start from 0. */
export class FadingMean {
  value = 0;
  private weight = 0;

  /** What came before is multiplied by `kept`. */
  add(sum: number, weight: number, kept: number): void {
    this.weight = this.weight * kept + weight;
    if (weight > 0) this.value += (sum - weight * this.value) / this.weight;
  }
}

/** How busy a member is. Time is in turnovers: in each, as many bytes are written as the budget holds. */
export class Traffic {
  private readonly quick = new FadingMean();
  private readonly slow = new FadingMean();
  /** For how long the member has been idle, and the longest that it was of late before it came back. */
  private idle = 0;
  private pause = 0;

  /** The events to expect in a turnover. */
  get rate(): number {
    return this.quick.value + IDLE_SHARE * this.slow.value;
  }

  /** Notes a period's events. Returns how much they weigh in turnovers, which is less if the member was quiet. */
  note(events: number, time: number): number {
    const kept = Math.exp(-time / SLOW);
    if (events > 0) {
      this.pause = Math.max(this.pause * kept, this.idle);
      this.idle = 0;
    } else if (this.slow.value > 0) {
      this.idle += time;
    }
    this.quick.add(events, time, Math.exp(-time / (QUICK + PAUSES_SPANNED * this.pause)));
    this.slow.add(events, time, kept);
    return events > 0 ? Math.min(time, events / this.slow.value) : 0;
  }
}
