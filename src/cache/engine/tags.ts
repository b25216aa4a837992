import { Column, type Steps } from '../../util/columns.js';
import { max } from '../../util/math.js';
import { KeyMap } from '../store/key-map.js';
import type { SlotPart } from '../store/store.js';

/** Among the tags of an entry or a claim, it stands for all. */
export const EVERY_TAG = '\0every tag';

/** Reloads add no tags to an entry beyond this many. */
export const MOST_GATHERED_TAGS = 1000;

/** The listed tags of an entry that had `before` of them. If reloads have gathered too many, any tag removes the entry. */
export function boundedTags(tags: ReadonlySet<string>, before: number): string[] {
  return tags.has(EVERY_TAG) || tags.size > max(before, MOST_GATHERED_TAGS) ? [EVERY_TAG] : [...tags];
}

/** That a member has a tag. The member keeps this, and hands it back to lose the tag. */
export class Tagging<M> {
  /** Its place in the tag's group. */
  position = 0;

  constructor(
    readonly tag: string,
    public member: M,
  ) {}
}

/** The members of one tag, oldest first. One that leaves makes a gap, and gaps are closed once they are half. */
interface Group<M> {
  taggings: (Tagging<M> | undefined)[];
  size: number;
}

/** Which members carry which tag. */
export class TagIndex<M> {
  /** A tag's only member stands alone, since many tags name a single entry. */
  private readonly byTag = new KeyMap<string, Tagging<M> | Group<M>>();

  get size(): number {
    return this.byTag.size;
  }

  membersOf(tag: string): M[] {
    return withoutGaps(this.taggingsOf(tag)).map(({ member }) => member);
  }

  /** Oldest first. The last is no gap. */
  taggingsOf(tag: string): Group<M>['taggings'] {
    const found = this.byTag.get(tag);
    return found instanceof Tagging ? [found] : (found?.taggings ?? []);
  }

  /** Gives a member a tag that it does not have. */
  add(tag: string, member: M): Tagging<M> {
    const tagging = new Tagging(tag, member);
    const found = this.byTag.get(tag);
    if (!found) {
      this.byTag.set(tag, tagging);
    } else if (found instanceof Tagging) {
      this.byTag.set(tag, { taggings: [found, tagging], size: 2 });
      tagging.position = 1;
    } else {
      tagging.position = found.taggings.push(tagging) - 1;
      found.size++;
    }
    return tagging;
  }

  remove({ tag, position }: Tagging<M>): void {
    const found = this.byTag.get(tag)!;
    if (found instanceof Tagging || --found.size === 0) return void this.byTag.delete(tag);
    found.taggings[position] = undefined;
    while (!found.taggings.at(-1)) found.taggings.pop();
    if (found.size * 2 > found.taggings.length) return;
    const taggings = (found.taggings = withoutGaps(found.taggings));
    taggings.forEach((tagging, at) => (tagging.position = at));
  }
}

function withoutGaps<M>(taggings: Group<M>['taggings']): Tagging<M>[] {
  return taggings.filter((tagging) => tagging !== undefined);
}

/** The tags, each once. */
function distinctTags(tags: readonly string[]): readonly string[] {
  return tags.length < 2 ? tags : [...new Set(tags)];
}

/** The tags of a cache's entries. */
export class Tags implements SlotPart {
  index = new TagIndex<number>();
  private readonly bySlot = new Column<Tagging<number>[] | undefined>();

  of(slot: number): string[] | undefined {
    return this.bySlot.get(slot)?.map(({ tag }) => tag);
  }

  set(slot: number, tags: readonly string[] | undefined): void {
    const old = this.bySlot.get(slot);
    if (old && old.length === tags?.length && old.every(({ tag }, at) => tag === tags[at])) return;
    this.release(slot);
    if (!tags || tags.length === 0) return;
    this.bySlot.set(
      slot,
      distinctTags(tags).map((tag) => this.index.add(tag, slot)),
    );
  }

  release(slot: number): void {
    const taggings = this.bySlot.get(slot);
    if (!taggings) return;
    for (const tagging of taggings) this.index.remove(tagging);
    this.bySlot.set(slot, undefined);
  }

  renumber(from: number, to: number): void {
    const taggings = this.bySlot.get(from);
    for (const tagging of taggings ?? []) tagging.member = to;
    this.bySlot.set(to, taggings);
  }

  clear(): void {
    this.index = new TagIndex();
  }

  resize(capacity: number): Steps {
    return this.bySlot.resize(capacity);
  }
}
