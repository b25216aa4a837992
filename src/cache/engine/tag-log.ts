import { KeyMap } from '../store/key-map.js';

/** At least this many of the latest notes are kept, and at most twice as many. */
const NOTES_KEPT = 10_000;

/** Narrows an invalidation to some keys. It must not use the cache. */
export type Scope<K> = (key: K) => boolean;

/** When a tag was invalidated. One for some keys only also leads to the tag's note before it. */
type Note<K> =
  number | { readonly at: number; readonly scope: Scope<K>; readonly earlier: Note<K> | undefined };

/** When each tag was last invalidated, in bounded memory. Times are the numbers that `Invalidations` gives. */
export class TagLog<K> {
  private newer = new KeyMap<string, Note<K>>();
  private older: KeyMap<string, Note<K>> | undefined = undefined;
  private notes = 0;
  private olderUpTo: number;

  /** @param forgottenUpTo - Nothing is known of the invalidations up to this one. */
  constructor(private forgottenUpTo: number) {
    this.olderUpTo = forgottenUpTo;
  }

  add(tag: string, at: number, scope: Scope<K> | undefined): void {
    if (this.notes === NOTES_KEPT) {
      this.forgottenUpTo = this.olderUpTo;
      this.olderUpTo = at - 1;
      this.older = this.newer;
      this.newer = new KeyMap();
      this.notes = 0;
    }
    const last = this.newer.get(tag);
    if (last === undefined || scope !== undefined) this.notes++;
    this.newer.set(tag, scope === undefined ? at : { at, scope, earlier: last });
  }

  /** Whether the tag was invalidated for this key after `since`. Where the log has forgotten, the answer is yes. */
  has(tag: string, key: K, since: number): boolean {
    for (const notes of [this.newer, this.older]) {
      let note = notes?.get(tag);
      while (typeof note === 'object' && note.at > since && !note.scope(key)) note = note.earlier;
      if (note !== undefined && (typeof note === 'object' ? note.at : note) > since) return true;
    }
    return this.forgottenUpTo > since;
  }
}
