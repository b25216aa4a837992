import { mix } from '../cache/keys/hash.js';

const MOST_PAIRS = 12_000;
const LISTS = 2 ** 12;

/** The fields of a pair. */
const enum Pair {
  Tag,
  Key,
  Version,
  Next,
  Width,
}

/** Which sampled keys have which tag, for all the miniatures at once. A key's `version` stands for its set of tags. */
export class TaggedKeys {
  /** Pairs with like tags are listed together. The first place is not used, so that 0 can end a list. */
  private readonly pairs = new Int32Array((MOST_PAIRS + 1) * Pair.Width);
  private readonly heads = new Int32Array(LISTS);
  private count = 0;

  /** The share of its room that is free. */
  get free(): number {
    return 1 - this.count / MOST_PAIRS;
  }

  add(tag: number, key: number, version: number): void {
    const { pairs, heads } = this;
    const at = ++this.count * Pair.Width;
    pairs[at + Pair.Tag] = tag;
    pairs[at + Pair.Key] = key;
    pairs[at + Pair.Version] = version;
    pairs[at + Pair.Next] = heads[tag & (LISTS - 1)];
    heads[tag & (LISTS - 1)] = at;
  }

  /** Visits the keys of a tag, and unlists them. */
  take(tag: number, visit: (key: number, version: number) => void): void {
    const { pairs, heads } = this;
    for (let at = heads[tag & (LISTS - 1)], last = 0; at !== 0; at = pairs[at + Pair.Next]) {
      if (pairs[at + Pair.Tag] !== tag) {
        last = at;
        continue;
      }
      visit(pairs[at + Pair.Key], pairs[at + Pair.Version]);
      if (last === 0) heads[tag & (LISTS - 1)] = pairs[at + Pair.Next];
      else pairs[last + Pair.Next] = pairs[at + Pair.Next];
    }
  }

  /** Frees the room of the pairs that are repeated, or whose key no miniature holds in that version. */
  purge(isHeld: (key: number, version: number) => boolean): void {
    const { pairs, count } = this;
    const kept = new Set<number>();
    this.heads.fill(0);
    this.count = 0;
    for (let at = Pair.Width; at <= count * Pair.Width; at += Pair.Width) {
      const [tag, key, version] = [pairs[at + Pair.Tag], pairs[at + Pair.Key], pairs[at + Pair.Version]];
      const name = mix(mix(tag) ^ key) ^ version;
      if (kept.has(name) || !isHeld(key, version)) continue;
      kept.add(name);
      this.add(tag, key, version);
    }
  }
}
