import { KeyMap } from '../store/key-map.js';

/** The log keeps at least this many of the latest tags, and at most twice as many. */
const TAGS_KEPT = 10_000;

/**
 * The tags that were invalidated while loads or updates were under way. Their results' tags may not be known until
 * they end, so each notes `count` when it begins, and asks about its tags afterwards.
 */
export class TagLog {
  /** How many invalidations there have been. Each is known by the count that it brought. */
  count = 0;
  private newer: KeyMap<string, number> | undefined = undefined;
  private older: KeyMap<string, number> | undefined = undefined;
  /** The counts up to which invalidations are in `older`, and up to which they have been forgotten. */
  private olderUpTo = 0;
  private forgottenUpTo = 0;

  add(tag: string): void {
    if (this.newer?.size === TAGS_KEPT) this.rotate();
    (this.newer ??= new KeyMap()).set(tag, ++this.count);
  }

  /** Whether one of the tags was invalidated after the count `since`. Where the log has forgotten, the answer is yes. */
  hasAny(tags: readonly string[] | undefined, since: number): boolean {
    if (since === this.count || tags === undefined) return false;
    return tags.some((tag) => (this.newer?.get(tag) ?? this.older?.get(tag) ?? this.forgottenUpTo) > since);
  }

  /** Call when nothing is under way. */
  clear(): void {
    if (this.forgottenUpTo === this.count) return;
    this.newer = this.older = undefined;
    this.olderUpTo = this.forgottenUpTo = this.count;
  }

  private rotate(): void {
    this.forgottenUpTo = this.olderUpTo;
    this.olderUpTo = this.count;
    this.older = this.newer;
    this.newer = undefined;
  }
}
