import type { Block, Timing } from './trace.js';

/** With fewer of its requests timed, a trace counts as having no times. */
const LEAST_TIMED = 0.9;

/** Turns the times of requests into a clock that starts at 0 and never goes back. */
export class Timeline {
  private timed = 0;
  private first = NaN;
  private earliest = Infinity;
  private latest = -Infinity;
  private lateness = 0;

  /** For recordings, whose times count from 0 and are the clock's as they are. Returns where the last one ended. */
  resume(): number {
    this.first = 0;
    return Math.max(this.latest, 0);
  }

  /** The clock's reading in whole milliseconds, after a request at this time. */
  advance(time: number): number {
    if (this.timed++ === 0 && Number.isNaN(this.first)) this.first = time;
    if (time > this.latest) this.latest = time;
    else this.lateness += this.latest - time;
    if (time < this.earliest) this.earliest = time;
    return Math.round(this.latest - this.first);
  }

  /** Gives each request without a time that of the one before it. */
  finish(blocks: readonly Block[], requests: number): Timing | undefined {
    const hasTimes = this.timed >= requests * LEAST_TIMED;
    let now = 0;
    for (const block of blocks) {
      if (!hasTimes) block.times = undefined;
      if (!hasTimes || this.timed === requests) continue;
      const times = (block.times = Float64Array.from(block.times ?? new Uint8Array(block.ids.length)));
      for (let at = 0; at < times.length; at++) times[at] = now = Math.max(now, times[at]);
    }
    return hasTimes
      ? { span: this.latest - this.earliest, meanLateness: this.lateness / this.timed }
      : undefined;
  }
}
