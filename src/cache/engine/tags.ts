import { resizedArray } from '../../util/columns.js';
import { LargeMap } from '../keys/large-map.js';
import type { SlotPart } from '../store/store.js';

/** Which members carry which tag. */
export class TagIndex<M extends number | object> {
  /** A tag's only member stands alone, since many tags name a single entry. */
  private readonly members = new LargeMap<string, M | LargeMap<M, M>>();

  get size(): number {
    return this.members.size;
  }

  membersOf(tag: string): M[] {
    const found = this.members.get(tag);
    if (found === undefined) return [];
    return found instanceof LargeMap ? [...found.values()] : [found];
  }

  /** Adds a member that does not have the tag. */
  add(tag: string, member: M): void {
    const found = this.members.get(tag);
    if (found === undefined) return this.members.add(tag, member);
    if (found instanceof LargeMap) return found.add(member, member);
    const both = new LargeMap<M, M>();
    both.add(found, found);
    both.add(member, member);
    this.members.delete(tag);
    this.members.add(tag, both);
  }

  /** Removes a member that has the tag. */
  delete(tag: string, member: M): void {
    const found = this.members.get(tag);
    if (found instanceof LargeMap && found.size > 1) found.delete(member);
    else this.members.delete(tag);
  }
}

/** A new array with each tag once. */
export function distinctTags(tags: readonly string[]): string[] {
  return tags.length < 2 ? tags.slice() : [...new Set(tags)];
}

/** The tags of a cache's entries. */
export class Tags implements SlotPart {
  readonly index = new TagIndex<number>();
  private bySlot: (readonly string[] | undefined)[] = [undefined];

  of(slot: number): readonly string[] | undefined {
    return this.bySlot[slot];
  }

  set(slot: number, tags: readonly string[] | undefined): void {
    this.release(slot);
    if (tags === undefined || tags.length === 0) return;
    for (const tag of (this.bySlot[slot] = distinctTags(tags))) this.index.add(tag, slot);
  }

  release(slot: number): void {
    const tags = this.bySlot[slot];
    if (tags === undefined) return;
    for (const tag of tags) this.index.delete(tag, slot);
    this.bySlot[slot] = undefined;
  }

  renumber(from: number, to: number): void {
    this.set(to, this.bySlot[from]);
    this.release(from);
  }

  setCapacity(capacity: number): void {
    this.bySlot = resizedArray(this.bySlot, capacity);
  }
}
