import type { Policy } from '../../cache/policy/policy.js';
import type { GhostQueue } from '../../cache/policy/textbook/ghost-queue.js';
import type { Steps } from '../../util/columns.js';
import { Carrier } from './carrier.js';

const NUMBERS_PER_BATCH = 2048;

/** A batch is the number of a queue, and then a fingerprint and a note for each of some ghosts, the oldest first. */
export abstract class GhostQueueCarrier<P extends Policy> extends Carrier<P> {
  protected abstract get queues(): GhostQueue[];

  override *ghosts(): Generator<number[]> {
    for (const [number, queue] of this.queues.entries()) {
      const ghosts = queue['ghosts'];
      if (ghosts === undefined) continue;
      let batch = [number];
      for (const slot of ghosts.slots('prev')) {
        if (batch.push(ghosts.keyAt(slot), ghosts.valueAt(slot)) < NUMBERS_PER_BATCH) continue;
        yield batch;
        batch = [number];
      }
      yield batch;
    }
  }

  override *addGhosts(batch: readonly number[]): Steps {
    const queue = this.queues.at(batch[0]);
    for (let at = 2; at < batch.length; at += 2) yield queue?.add(batch[at - 1] | 0, Math.max(batch[at], 1));
    // No policy has a use for more in one queue.
    queue?.trim(this.policy.measures.store.size + 1);
  }
}
