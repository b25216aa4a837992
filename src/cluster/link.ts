import { describe } from '../util/check.js';
import { escapeControls } from '../util/text.js';
import type { Change } from './changes.js';

/** One cache's share in a name. */
export interface Member {
  readonly name: string;
  readonly timeout: number;
  /** Makes a change that has come from elsewhere. Returns what went wrong, or `null`. */
  apply(change: unknown): string | null;
}

/** A member's way to the others. */
export interface Link {
  /** Throws if it cannot carry the change. Otherwise returns the function that sends it. */
  prepare(change: Change): () => Promise<void>;
  close(): Promise<void>;
}

/** Tells of a failure that no call can reject with. */
export function warn({ name }: Member, failure: string | null): void {
  if (failure !== null)
    process.emitWarning(
      escapeControls(`Invalidating ${describe(name)} failed: ${failure}`),
      'WarmlistWarning',
    );
}
