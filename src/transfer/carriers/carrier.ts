import type { Policy } from '../../cache/policy/policy.js';
import type { Steps } from '../../util/columns.js';

/**
 * Takes what a policy has learnt to another process. Carriers stand outside their policies, and reach private members
 * by `['name']`, so that only a program that uses files bundles them.
 *
 * The numbers come back from a file. They are finite, but may be any, and may be left out.
 */
export class Carrier<P extends Policy = Policy> {
  constructor(protected readonly policy: P) {}

  /** What the policy knows of the cache as a whole. */
  summary?(): number[];

  /** What it knows of an entry besides its `stateOf`. */
  detailOf?(slot: number): number | undefined;

  /** What it knows of keys that have left, in short lists. The cache may be used between them. */
  ghosts?(): Iterable<number[]>;

  /** Called before the first entry comes, if a policy of the same name was saved. */
  takeUp?(summary: readonly number[]): void;

  /** Hands the policy an entry, and puts that behind those which it has. The best entries come first. */
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- for the policies that have one
  enlist(slot: number, state: number, detail: number | undefined): void {
    const { policy } = this;
    if (policy.onRestore === undefined) policy.onInsert(slot);
    else policy.onRestore(slot, state);
    this.moveBehind(slot);
  }

  /** Takes each list of `ghosts`, after the last entry. */
  addGhosts?(batch: readonly number[]): Steps;

  /** Called once all entries have come. Each step may run the user's code, and is one operation of the cache. */
  settle?(loaded: number): Steps;

  /** The entry is at the head of its ring, just after the sentinel. */
  protected moveBehind(slot: number): void {
    const { list } = this.policy;
    list.moveBefore(slot, list.prev(slot));
  }
}

/** The nearest number from 0 to `most`. */
export function upTo(most: number, number = 0): number {
  return Math.min(Math.max(number, 0), most);
}

/** The same as a small integer, which V8 stores without a box. */
export function countUpTo(most: number, number?: number): number {
  return upTo(Math.min(most, 2 ** 30), number) | 0;
}
