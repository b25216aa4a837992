import { KeyMap, sameKey } from '../store/key-map.js';
import { TagLog, type Scope } from './tag-log.js';
import { EVERY_TAG } from './tags.js';

/** One more revokes a claim or a call, so that none can gather predicates or notes without end. */
const MOST_NOTES = 1000;

/** A `deleteWhere` that is still to be asked about a result. */
interface Veto<K> {
  readonly at: number;
  /** It never throws. */
  readonly applies: (value: unknown, key: K) => boolean;
}

/** An invalidation during a synchronous call, and what it does to a claim that goes on from that call. */
interface Note<K> {
  readonly at: number;
  readonly applyTo: (claim: Claim<K>) => void;
}

/** The right to store something under a key later on, unless a write or an invalidation overtakes it first. */
export class Claim<K> {
  /** Whether nothing is known to have overtaken it. Only `Invalidations` changes these fields. */
  isOpen = false;
  /** Whether the log is kept for it. That lasts until it is closed, even if it has been revoked. */
  isReader = false;
  /** The number of the last invalidation before it was opened. */
  since = 0;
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
  private readers = 0;
  /** How many synchronous calls are running, and what they have missed. */
  private calls = 0;
  private notes: Note<K>[] | undefined = undefined;

  /** @param onFree - Told when a key has lost its last claim. */
  constructor(private readonly onFree?: (key: K) => void) {}

  /** The newest open claim on a key, of one owner or of any. */
  find(key: K, owner?: object): Claim<K> | undefined {
    let claim = this.byKey.get(key);
    while (claim !== undefined && owner !== undefined && claim.owner !== owner) claim = claim.older;
    return claim;
  }

  /** @param since - From `enter`, if the work began as a synchronous call that has yet to `exit`. */
  open(claim: Claim<K>, since = this.count): void {
    const { tags } = claim;
    claim.isOpen = claim.isReader = true;
    claim.since = since;
    claim.older = this.byKey.set(claim.key, claim);
    if (claim.older !== undefined) claim.older.newer = claim;
    this.readers++;
    if (tags !== undefined) for (const tag of tags) this.index(claim, tag);
    if (since === this.count) return;
    for (const { at, applyTo } of this.notes ?? []) if (at > since) applyTo(claim);
    if (this.tagsGoodUntil(claim, tags) !== Infinity) this.revoke(claim);
  }

  /** Keeps the log for a synchronous call, which may turn out to need a claim. That costs far less than opening one. */
  enter(): number {
    this.calls++;
    this.readers++;
    return this.count;
  }

  exit(): void {
    if (--this.calls === 0) this.notes = undefined;
    this.dropReader();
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
    if (tags === undefined) return;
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
   * Revokes the claim if an invalidation applies to its result, which has these tags too. Returns the last number at
   * which the result was good, or `Infinity`. This may call a predicate of the user's, but each only once.
   */
  judge(claim: Claim<K>, value: unknown, tags: Iterable<string> | undefined): number {
    let goodUntil = this.tagsGoodUntil(claim, tags, claim.tags);
    while (claim.vetoes?.length && claim.vetoes[0].at <= goodUntil) {
      const { at, applies } = claim.vetoes.shift()!;
      if (applies(value, claim.key)) goodUntil = at - 1;
    }
    if (goodUntil !== Infinity) this.revoke(claim);
    return goodUntil;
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
    if (this.calls > 0) this.noteKeyForCalls(key);
  }

  noteTtl(key: K, ttl: number, now: number): void {
    for (let claim = this.byKey.get(key); claim !== undefined; claim = claim.older)
      claim.onTtlSet?.(ttl, now);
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

  private tagsGoodUntil(
    { key, since }: Claim<K>,
    tags: Iterable<string> | undefined,
    known?: Set<string>,
  ): number {
    const { tagLog } = this;
    let until = Infinity;
    if (tagLog === undefined || since === this.count || tags === undefined) return until;
    for (const tag of tags) if (!known?.has(tag)) until = Math.min(until, tagLog.goodUntil(tag, key, since));
    return until;
  }

  private noteForAll(applyTo: Note<K>['applyTo']): void {
    const claims = this.byKey.values();
    for (const { older } of claims) if (older !== undefined) claims.push(older);
    claims.forEach(applyTo);
    this.noteForCalls(applyTo);
  }

  /** A method of its own, so that a delete makes no closure. */
  private noteKeyForCalls(key: K): void {
    this.noteForCalls((claim) => sameKey(claim.key, key) && this.revoke(claim));
  }

  private noteForCalls(applyTo: Note<K>['applyTo']): void {
    const at = ++this.count;
    if (this.calls > 0 && (this.notes ??= []).push({ at, applyTo }) > MOST_NOTES)
      this.notes = [{ at, applyTo: (claim) => this.revoke(claim) }];
  }

  private dropReader(): void {
    if (--this.readers === 0) this.tagLog = undefined;
  }

  private index(claim: Claim<K>, tag: string): void {
    const claims = this.byTag.get(tag);
    if (claims === undefined) this.byTag.set(tag, new Set([claim]));
    else claims.add(claim);
  }

  private unlist(claim: Claim<K>): void {
    const { byKey, byTag } = this;
    const { key, older, newer, tags } = claim;
    claim.isOpen = false;
    if (tags !== undefined)
      for (const tag of tags)
        if (byTag.get(tag)!.delete(claim) && byTag.get(tag)!.size === 0) byTag.delete(tag);
    if (older !== undefined) older.newer = newer;
    if (newer !== undefined) {
      newer.older = older;
    } else if (older !== undefined) {
      byKey.set(key, older);
    } else {
      byKey.delete(key);
      this.onFree?.(key);
    }
  }
}
