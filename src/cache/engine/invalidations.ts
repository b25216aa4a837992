import { min } from '../../util/math.js';
import { KeyMap } from '../store/key-map.js';
import { TagLog, type Scope } from './tag-log.js';
import { EVERY_TAG } from './tags.js';

/** One more revokes a claim or a call, so that none can gather predicates or notes without end. */
export const MOST_NOTES = 1000;

/** A `deleteWhere` that is still to be asked about a result. */
interface Veto<K> {
  readonly at: number;
  /** It never throws. */
  readonly applies: (value: unknown, key: K) => boolean;
}

/** The claim of a load or an update, or the log's number when a memoized call began. */
export type Work<K> = Claim<K> | number;

/** What an invalidation does to a claim. */
export type Effect<K> = (claim: Claim<K>) => void;

/** Is told of the invalidations that the log itself does not keep. */
export interface Follower<K> {
  onDelete(key: K): void;
  onAll(applyTo: Effect<K>): void;
  /** Whether a call that began at this number may store its result. */
  allows(since: number, key: K, value: unknown, tags: readonly string[] | undefined): boolean;
}

/** The right to store something under a key later on, unless a write or an invalidation overtakes it first. */
export class Claim<K> {
  /** Whether nothing is known to have overtaken it. Only the log changes these fields. */
  isOpen = false;
  /** Whether the log is kept for it. That lasts until it is closed, even if it has been revoked. */
  isReader = false;
  /** The number of the last invalidation before it was opened. */
  since = 0;
  /** The last number at which its result was good, as far as `judge` has found. Callers who joined by then may take it. */
  goodUntil = Infinity;
  tags: Set<string> | undefined = undefined;
  vetoes: Veto<K>[] | undefined = undefined;
  /** Its neighbours among the open claims on its key. */
  older: Claim<K> | undefined = undefined;
  newer: Claim<K> | undefined = undefined;

  /**
   * @param owner - Tells it from other kinds of claim on the key.
   * @param hasResult - If not, there will be no value to ask a `deleteWhere` about, so any revokes the claim.
   */
  constructor(
    readonly key: K,
    readonly owner?: object,
    readonly hasResult = true,
  ) {}

  /** The cache may be in the middle of a change, so this must run none of the user's code. */
  onRevoked?(): void;
  onTtlSet?(ttl: number, now: number): void;
}

/**
 * The one log that says whether work was overtaken. Work opens a claim when it begins, calls `judge` with its result,
 * stores that if the claim is still open, and closes it.
 *
 * What is known to concern a claim revokes it at once: a write of its key, one of its tags, or `clear`. What depends on
 * the result is noted under a number, and waits for `judge`: a predicate, or a tag that a function may yet give.
 */
export class Invalidations<K> {
  /** The number of the latest invalidation. Most that concern one key need none. */
  count = 0;
  private readonly byKey = new KeyMap<K, Claim<K>>();
  private readonly byTag = new KeyMap<string, Set<Claim<K>>>();
  private tagLog: TagLog<K> | undefined = undefined;
  private clearedAt = 0;
  /** How many claims and calls the log is kept for. */
  readers = 0;
  follower: Follower<K> | undefined = undefined;

  /** @param onFree - Told when a key has lost its last claim. */
  constructor(private readonly onFree?: (key: K) => void) {}

  /** The newest open claim on a key, of one owner or of any. */
  find(key: K, owner?: object): Claim<K> | undefined {
    let claim = this.byKey.get(key);
    while (claim && owner && claim.owner !== owner) claim = claim.older;
    return claim;
  }

  open(claim: Claim<K>): void {
    const { tags } = claim;
    claim.isOpen = claim.isReader = true;
    claim.since = this.count;
    claim.older = this.byKey.set(claim.key, claim);
    if (claim.older) claim.older.newer = claim;
    this.readers++;
    if (tags) for (const tag of tags) this.index(claim, tag);
  }

  /** Returns whether it was still open. */
  close(claim: Claim<K>): boolean {
    const { isOpen } = claim;
    if (isOpen) this.unlist(claim);
    if (claim.isReader) this.dropReader();
    claim.isReader = false;
    return isOpen;
  }

  /** From now on, the invalidation of one of these tags revokes the claim. */
  addTags(claim: Claim<K>, tags: Iterable<string> | undefined): void {
    if (!tags) return;
    for (const tag of tags) {
      (claim.tags ??= new Set()).add(tag);
      if (claim.isOpen) this.index(claim, tag);
    }
  }

  /** Whether one of these tags, which the claim did not have, has been invalidated or cleared since it was opened. */
  hasTag(claim: Claim<K>, tags: readonly string[] | undefined): boolean {
    if (this.clearedAt > claim.since && tags?.length) return true;
    return this.tagsGoodUntil(claim, tags, claim.tags) !== Infinity;
  }

  /**
   * Revokes the claim if an invalidation applies to its result, which has these tags too. Returns whether it is still
   * open. This may call a predicate of the user's, but each only once.
   */
  judge(claim: Claim<K>, value: unknown, tags: Iterable<string> | undefined): boolean {
    let until = min(claim.goodUntil, this.tagsGoodUntil(claim, tags, claim.tags));
    while (claim.vetoes?.length && claim.vetoes[0].at <= until) {
      const { at, applies } = claim.vetoes.shift()!;
      // A call from inside the predicate cannot wait for its answer, and so must not get the result.
      claim.goodUntil = at - 1;
      // It may also invalidate one of the tags.
      until = min(applies(value, claim.key) ? at - 1 : until, this.tagsGoodUntil(claim, tags, claim.tags));
    }
    if ((claim.goodUntil = until) !== Infinity) this.revoke(claim);
    return claim.isOpen;
  }

  /** Whether the work may store this result. */
  allows(work: Work<K>, key: K, value: unknown, tags: readonly string[] | undefined): boolean {
    return typeof work === 'number'
      ? this.follower!.allows(work, key, value, tags)
      : this.judge(work, value, tags);
  }

  revoke(claim: Claim<K> | undefined): void {
    if (!claim?.isOpen) return;
    this.unlist(claim);
    claim.onRevoked?.();
  }

  noteWrite(key: K, spared?: Claim<K>): void {
    for (let claim = this.byKey.get(key); claim !== undefined; claim = claim.older)
      if (claim !== spared) this.revoke(claim);
  }

  noteDelete(key: K): void {
    this.noteWrite(key);
    this.follower?.onDelete(key);
  }

  noteTtl(key: K, ttl: number, now: number): void {
    for (let claim = this.byKey.get(key); claim; claim = claim.older) claim.onTtlSet?.(ttl, now);
  }

  noteTag(tag: string, scope?: Scope<K>): void {
    if (this.readers === 0) return;
    (this.tagLog ??= new TagLog()).add(tag, ++this.count, scope);
    for (const name of [tag, EVERY_TAG])
      for (const claim of this.byTag.get(name) ?? []) if (scope?.(claim.key) ?? true) this.revoke(claim);
  }

  notePredicate(applies: Veto<K>['applies']): void {
    const veto = { at: this.count + 1, applies };
    this.noteForAll((claim) => {
      if (!claim.hasResult || (claim.vetoes ??= []).push(veto) > MOST_NOTES) this.revoke(claim);
    });
  }

  noteClear(): void {
    this.noteForAll((claim) => this.revoke(claim));
    this.clearedAt = this.count;
  }

  /** The last number at which none of the tags had been invalidated, or `Infinity`. Those that are `known` are left out. */
  tagsGoodUntil({ key, since }: Claim<K>, tags: Iterable<string> | undefined, known?: Set<string>): number {
    const { tagLog } = this;
    let until = Infinity;
    if (!tagLog || since === this.count || !tags) return until;
    for (const tag of tags) if (!known?.has(tag)) until = min(until, tagLog.goodUntil(tag, key, since));
    return until;
  }

  private noteForAll(applyTo: Effect<K>): void {
    const claims = this.byKey.values();
    for (const { older } of claims) if (older) claims.push(older);
    claims.forEach(applyTo);
    this.count++;
    this.follower?.onAll(applyTo);
  }

  dropReader(): void {
    if (--this.readers === 0) this.tagLog = undefined;
  }

  private index(claim: Claim<K>, tag: string): void {
    const claims = this.byTag.get(tag);
    if (!claims) this.byTag.set(tag, new Set([claim]));
    else claims.add(claim);
  }

  private unlist(claim: Claim<K>): void {
    const { byKey, byTag } = this;
    const { key, older, newer, tags } = claim;
    claim.isOpen = false;
    if (tags)
      for (const tag of tags)
        if (byTag.get(tag)!.delete(claim) && byTag.get(tag)!.size === 0) byTag.delete(tag);
    if (older) older.newer = newer;
    if (newer) {
      newer.older = older;
    } else if (older) {
      byKey.set(key, older);
    } else {
      byKey.delete(key);
      this.onFree?.(key);
    }
  }
}
