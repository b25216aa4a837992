import { Slot } from '../../slots/slot-list.js';
import type { OwnLifetime } from '../expiry/own-ttls.js';
import type { KeyIndex } from '../keys/key-index.js';
import { Claims, type Claim } from './claims.js';
import { TagLog } from './tag-log.js';
import type { Veto } from './vetoes.js';

export type KeyListener<K> = (key: K) => void;

/** Passes on what happens to a cache's keys: to the claims on them, and to listeners, who must not use the cache. */
export class KeyEvents<K> {
  readonly tagLog = new TagLog();
  private readonly claimTables: Claims<K, Claim<K>>[] = [];
  private openClaims = 0;
  private lookupListeners: KeyListener<K>[] = [];
  private readonly goneListeners: KeyListener<K>[] = [];

  constructor(private readonly index: KeyIndex<K>) {}

  get hasLookupListeners(): boolean {
    return this.lookupListeners.length > 0;
  }

  get hasGoneListeners(): boolean {
    return this.goneListeners.length > 0;
  }

  /** Calls `listener` with the key of each lookup. Returns a function that stops it. */
  onLookup(listener: KeyListener<K>): () => void {
    this.lookupListeners = [...this.lookupListeners, listener];
    return () => void (this.lookupListeners = this.lookupListeners.filter((other) => other !== listener));
  }

  /** Calls `listener` when a key has neither an entry nor a claim any more. */
  onGone(listener: KeyListener<K>): void {
    this.goneListeners.push(listener);
  }

  /** A table of claims that the cache's writes and invalidations will revoke. */
  newClaims<C extends Claim<K>>(): Claims<K, C> {
    const claims = new Claims<K, C>((change, key) => {
      if ((this.openClaims += change) === 0) this.tagLog.clear();
      if (change < 0 && this.hasGoneListeners && this.index.find(key) === Slot.None)
        this.tellIfUnclaimed(key);
    });
    this.claimTables.push(claims);
    return claims;
  }

  isClaimed(key: K): boolean {
    return this.openClaims > 0 && this.claimTables.some((claims) => claims.get(key) !== undefined);
  }

  lookedUp(key: K): void {
    if (this.hasLookupListeners) tell(this.lookupListeners, key);
  }

  entryLeaves(slot: number): void {
    if (this.hasGoneListeners) this.tellIfUnclaimed(this.index.keyAt(slot));
  }

  revokeKey(key: K): void {
    if (this.openClaims > 0) this.revokeInEach(key);
  }

  revokeTag(tag: string, isMeant: (key: K) => boolean): void {
    for (const claims of this.claimTables) claims.revokeTag(tag, isMeant);
    if (this.openClaims > 0) this.tagLog.add(tag);
  }

  ttlWasSet(key: K, lifetime: OwnLifetime<K, unknown>): void {
    for (const claims of this.claimTables) claims.get(key)?.onTtlSet?.(lifetime);
  }

  revokeAll(): void {
    for (const claims of this.claimTables) claims.revokeAll();
  }

  addVeto(veto: Veto<K>): void {
    for (const claims of this.claimTables) claims.addVeto(veto);
  }

  private revokeInEach(key: K): void {
    const { claimTables } = this;
    for (let at = 0; at < claimTables.length; at++) claimTables[at].revokeKey(key);
  }

  private tellIfUnclaimed(key: K): void {
    if (!this.isClaimed(key)) tell(this.goneListeners, key);
  }
}

function tell<K>(listeners: KeyListener<K>[], key: K): void {
  for (const listener of listeners) listener(key);
}
