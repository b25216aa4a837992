/** A Redis server's clock as seen from here. It errs low, so that Redis never thinks a call has more time than it has. */
export class RedisClock {
  /** Redis's clock minus `performance.now()`. */
  offset = -Infinity;

  /** Redis's time at a reading of `performance.now()`, in whole milliseconds. */
  at(time: number): number {
    return Math.floor(time + this.offset);
  }

  /** Takes in a reply that starts with Redis's time, or with 0, to a call sent at `sentAt`. */
  note(reply: unknown[], sentAt: number): void {
    const time = Number(reply[0]);
    if (time === 0) return;
    const lowest = time - performance.now();
    const hasGoneBack = this.offset > time + 1 - sentAt;
    this.offset = hasGoneBack ? lowest : Math.max(this.offset, lowest);
  }
}
