import { Change } from '../trace/changes.js';
import type { Trace } from '../trace/trace.js';

/** The position of a key's next request when there is none. */
export const NEVER = 2 ** 31 - 1;

/** For each request and each change, the position of the next request that its entry could answer. */
export interface NextUses {
  readonly ofRequests: Int32Array;
  readonly ofChanges: Int32Array;
}

export function nextUsesOf({ blocks, requests, keyCount, changes }: Trace): NextUses {
  const ofRequests = new Int32Array(requests);
  const ofChanges = new Int32Array(changes?.count ?? 0).fill(NEVER);
  const upcoming = new Int32Array(keyCount).fill(NEVER);
  let nextClear = NEVER;
  const nextUseOf = (id: number): number => (upcoming[id] < nextClear ? upcoming[id] : NEVER);
  let position = requests;
  let change = ofChanges.length - 1;
  const passChanges = (): void => {
    for (; change >= 0 && changes!.positions.at(change) === position; change--) {
      const [kind, id] = [changes!.kinds.at(change), changes!.ids.at(change)];
      ofChanges[change] = nextUseOf(id);
      if (kind === Change.Clear) nextClear = position;
      else if (kind === Change.Delete || kind === Change.Store) upcoming[id] = NEVER;
    }
  };
  for (const { ids } of blocks.toReversed()) {
    for (let at = ids.length - 1; at >= 0; at--) {
      passChanges();
      ofRequests[--position] = nextUseOf(ids[at]);
      upcoming[ids[at]] = position;
    }
  }
  passChanges();
  return { ofRequests, ofChanges };
}
