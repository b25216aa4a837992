import { min } from '../../util/math.js';
import { KeyMap } from '../store/key-map.js';

/** At least this many of the latest notes are kept, and at most twice as many. */
const NOTES_KEPT = 10_000;

/** Narrows an invalidation to some keys. It must not use the cache. */
export type Scope<K> = (key: K) => boolean;

/** An invalidation of a tag, and those before it. A number stands for all up to that one, of which no more is known. */
interface Note<K> {
  readonly at: number;
  readonly scope: Scope<K> | undefined;
  readonly earlier: Note<K> | number | undefined;
}

/** Most tags are invalidated once, for every key. Then the time alone is kept, which saves a third of the log's memory. */
type Notes<K> = KeyMap<string, Note<K> | number>;

function lastNoteOf<K>(notes: Notes<K> | undefined, tag: string): Note<K> | undefined {
  const last = notes?.get(tag);
  return typeof last === 'number' ? { at: last, scope: undefined, earlier: undefined } : last;
}

/** When each tag was last invalidated, in bounded memory. Times are the numbers that `Invalidations` gives. */
export class TagLog<K> {
  private newer: Notes<K> = new KeyMap();
  private older: Notes<K> | undefined = undefined;
  private notes = 0;
  private olderUpTo = 0;
  /** Nothing is known of the invalidations up to this one. */
  private forgottenUpTo = 0;

  add(tag: string, at: number, scope: Scope<K> | undefined): void {
    if (this.notes === NOTES_KEPT) {
      this.forgottenUpTo = this.olderUpTo;
      this.olderUpTo = at - 1;
      this.older = this.newer;
      this.newer = new KeyMap();
      this.notes = 0;
    }
    const last = lastNoteOf(this.newer, tag);
    if (!last || scope) this.notes++;
    const earlier = scope ? last : last?.at;
    this.newer.set(tag, (scope ?? earlier) === undefined ? at : { at, scope, earlier });
  }

  /**
   * The last time from `since` on at which the tag had not been invalidated for this key, or `Infinity`. Where the log
   * has forgotten, that is `since`.
   */
  goodUntil(tag: string, key: K, since: number): number {
    let until = this.forgottenUpTo > since ? since : Infinity;
    for (const notes of [this.newer, this.older]) {
      let note: Note<K>['earlier'] = lastNoteOf(notes, tag);
      for (; typeof note === 'object' && note.at > since; note = note.earlier)
        if (note.scope?.(key) ?? true) until = min(until, note.at - 1);
      if (typeof note === 'number' && note > since) return since;
    }
    return until;
  }
}
