import type { CustomPolicy } from '../../cache/policy/custom.js';
import type { Steps } from '../../util/columns.js';
import { Carrier } from './carrier.js';

/** A user's policy takes each entry for the newest. So once all are in, it is given them again from the oldest on. */
export class CustomCarrier extends Carrier<CustomPolicy<unknown>> {
  override *settle(loaded: number): Steps {
    const { policy } = this;
    for (let done = 0; done < Math.min(loaded, policy.measures.store.size) && this.isSound; done++) {
      const oldest = policy.list.tail(0);
      policy.onRemove(oldest);
      policy.onInsert(oldest);
      yield;
    }
  }

  protected override moveBehind(slot: number): void {
    if (this.isSound) super.moveBehind(slot);
  }

  /** Entries on which the policy has failed have to stay at the tail. */
  private get isSound(): boolean {
    return this.policy['strays'] === 0;
  }
}
