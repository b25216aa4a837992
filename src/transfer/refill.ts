import type { Steps } from '../util/columns.js';
import type { Receiver } from './arrival.js';
import type { SavedEntry } from './cargo.js';
import type { Subject } from './subject.js';

const READS_AT_ONCE = 128;

/** Has a `TieredCache` read the saved keys from Redis. Saved values would not do: any may have changed since. */
export class Refill implements Receiver {
  loaded = 0;
  isDone = false;
  private readonly wanted: { key: string; size: number }[] = [];
  private wantedSize = 0;

  constructor(private readonly subject: Subject) {}

  begin(): void {}

  add({ key, size = 0 }: SavedEntry): void {
    if (typeof key !== 'string' || this.subject.insides.holds(key)) return;
    this.isDone = !this.subject.hasRoomFor((this.wantedSize += size), this.wanted.length);
    if (!this.isDone) this.wanted.push({ key, size });
  }

  *addGhosts(): Steps {}

  /** The best are read last, since each copy counts as the newest. */
  async finish(): Promise<void> {
    const { subject, wanted } = this;
    while (wanted.length > 0) {
      let total = 0;
      const batch = wanted
        .splice(-READS_AT_ONCE)
        .filter(({ size }, at) => subject.hasRoomFor((total += size), at))
        .reverse();
      await Promise.all(batch.map(({ key }) => this.read(key)));
    }
  }

  close(): void {}

  private async read(key: string): Promise<void> {
    const { insides } = this.subject;
    await insides.readAgain!(key);
    if (insides.holds(key)) this.loaded++;
  }
}
