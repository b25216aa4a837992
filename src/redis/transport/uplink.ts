/** A call of more bytes than this is large. Each shard's own limit keeps the others in check. */
const LARGE_BYTES = 2 ** 18;
const MOST_BYTES = 2 ** 22;

/** Lets only a few large calls be in flight at once. The shards share a connection, and each call has its own timeout. */
export class Uplink {
  private inFlight = 0;
  private readonly waiting = new Set<() => void>();

  /** Whether a call may be sent now. If not, `onRoom` is called when it is worth asking again. */
  admits(bytes: number, onRoom: () => void): boolean {
    if (bytes <= LARGE_BYTES || this.inFlight < MOST_BYTES) return true;
    this.waiting.add(onRoom);
    return false;
  }

  take(bytes: number): void {
    if (bytes > LARGE_BYTES) this.inFlight += bytes;
  }

  release(bytes: number): void {
    if (bytes <= LARGE_BYTES) return;
    this.inFlight -= bytes;
    for (const onRoom of this.waiting) {
      if (this.inFlight >= MOST_BYTES) return;
      this.waiting.delete(onRoom);
      onRoom();
    }
  }
}
