import type { OwnLifetime } from '../expiry/own-ttls.js';
import { KeyMap } from '../store/key-map.js';
import { distinctTags, TagIndex, type Tagging } from './tags.js';
import { Vetoes, type Veto } from './vetoes.js';

/** One more revokes the claim, so that a load that hangs cannot gather them without end. */
const MOST_VETOES = 1000;

/** Among a claim's tags, it stands for all. */
export const EVERY_TAG = '\0every tag';

/** The right of a load or an update to store its result when it ends. */
export interface Claim<K> {
  readonly key: K;
  /** Only `Claims` changes this. */
  isOpen: boolean;
  /** The tags whose invalidation revokes the claim, each once. */
  tags: readonly string[] | undefined;
  vetoes?: Vetoes<K> | undefined;
  /** Whether there will be no value to ask a `deleteWhere` about. Then any revokes the claim. */
  readonly hasNoResult?: boolean;
  onRevoked?(): void;
  /** Told when `setTtl` has given the key's entry a new lifetime. */
  onTtlSet?(lifetime: OwnLifetime<K, unknown>): void;
}

/** Open claims, at most one a key. A write or an invalidation revokes those that it overtakes. */
export class Claims<K, C extends Claim<K>> {
  private readonly byKey = new KeyMap<K, C>();
  private readonly byTag = new TagIndex<C>();
  private taggings: Map<C, Tagging<C>[]> | undefined = undefined;

  /** @param onCount - Told of each claim that opens (1) or closes (-1). */
  constructor(private readonly onCount: (change: 1 | -1, key: K) => void) {}

  get(key: K): C | undefined {
    return this.byKey.get(key);
  }

  /** Opens a claim on a key that has none. */
  open(claim: C): void {
    claim.isOpen = true;
    this.byKey.set(claim.key, claim);
    if (claim.tags !== undefined) this.indexTags(claim, claim.tags);
    this.onCount(1, claim.key);
  }

  addTags(claim: C, tags: readonly string[] | undefined): void {
    if (tags === undefined) return;
    const known = claim.tags ?? [];
    claim.tags = distinctTags([...known, ...tags]);
    if (claim.isOpen && claim.tags.length > known.length)
      this.indexTags(claim, claim.tags.slice(known.length));
  }

  /** Closes a claim, and returns whether it was still open. */
  close(claim: C): boolean {
    if (!claim.isOpen) return false;
    this.byKey.delete(claim.key);
    this.noteClosed(claim);
    return true;
  }

  revokeKey(key: K): void {
    const claim = this.byKey.delete(key);
    if (claim === undefined) return;
    this.noteClosed(claim);
    claim.onRevoked?.();
  }

  revokeTag(tag: string, isMeant: (key: K) => boolean): void {
    for (const name of [tag, EVERY_TAG])
      for (const claim of this.byTag.membersOf(name)) if (isMeant(claim.key)) this.revoke(claim);
  }

  revokeAll(): void {
    for (const claim of this.byKey.values()) this.revoke(claim);
  }

  addVeto(veto: Veto<K>): void {
    for (const claim of this.byKey.values()) {
      claim.vetoes ??= new Vetoes();
      if (claim.vetoes.count < MOST_VETOES && claim.hasNoResult !== true) claim.vetoes.add(veto);
      else this.revoke(claim);
    }
  }

  revoke(claim: C): void {
    this.close(claim);
    claim.onRevoked?.();
  }

  private noteClosed(claim: C): void {
    claim.isOpen = false;
    if (claim.tags !== undefined) this.unindexTags(claim);
    this.onCount(-1, claim.key);
  }

  private unindexTags(claim: C): void {
    for (const tagging of this.taggings?.get(claim) ?? []) this.byTag.remove(tagging);
    this.taggings?.delete(claim);
  }

  private indexTags(claim: C, tags: readonly string[]): void {
    const added = tags.map((tag) => this.byTag.add(tag, claim));
    (this.taggings ??= new Map()).set(claim, added.concat(this.taggings.get(claim) ?? []));
  }
}
