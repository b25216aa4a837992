import { randomInt } from 'node:crypto';
import type { Planned } from '../../cache/engine/account.js';
import type { Facts, Observer, Tap } from '../../cache/tap.js';
import { Slot } from '../../slots/slot-list.js';
import { Option, Word } from '../formats/recorded-words.js';
import { NO_LIFETIME } from '../trace/changes.js';
import { UNKNOWN } from '../trace/gaps.js';
import type { WordFile } from './word-file.js';

/** Each gives 32 bits of a hash. */
function randomSeeds(): [number, number] {
  return [randomInt(2 ** 32) | 0, randomInt(2 ** 32) | 0];
}

/** Writes what happens in a cache as words. An event that the disk has no time for is left out whole. */
export class Recorder implements Observer {
  /** With those that were left out. */
  lookups = 0;
  private readonly seeds = randomSeeds();
  /** Under one seed, the empty string and 0 have the same hash. */
  private readonly textSeeds = randomSeeds();
  private readonly tagSeeds = randomSeeds();
  /** The words that hold until the next of their kind, as a reader has them now. */
  private readonly standing = new Map<Word, number>([
    [Word.Size, 0],
    [Word.Cost, UNKNOWN],
    [Word.Ttl, NO_LIFETIME],
  ]);
  private time = 0;
  private reloads = false;
  /** The clock's reading at the time 0. */
  private start: number | undefined = undefined;

  constructor(
    private readonly tap: Tap,
    private readonly file: WordFile,
  ) {}

  /** Writes the entries that the cache has, so that a replay starts as warm as the cache is. */
  begin(mostEntries: number): void {
    const { tap, file } = this;
    const { policy, ttl, idleTtl } = tap.shape;
    const places = tap.placesByWorth(mostEntries);
    if (ttl > 0 && ttl < Infinity) file.putOption(Option.Ttl, ttl);
    if (idleTtl !== Infinity) file.putOption(Option.IdleTtl, idleTtl);
    if (places.length === 0) return;
    this.start = tap.now();
    file.putName(Word.Policy, policy);
    for (const place of places) {
      const entry = tap.residentAt(place, this.start);
      if (entry.age >= entry.ttl) continue;
      this.setTime(-Math.floor(entry.age));
      if (entry.state !== undefined) file.putNumber(Word.State, entry.state);
      this.putWrite(tap.keyAt(place), entry);
    }
  }

  hit(place: number): void {
    this.lookups++;
    if (this.beginEvent()) this.putKey(Word.Hit, this.tap.keyAt(place));
  }

  missed(key: unknown): void {
    this.lookups++;
    if (this.beginEvent()) this.putKey(Word.Miss, key);
  }

  wrote(key: unknown, place: number, planned: Planned | undefined): void {
    if (!this.beginEvent()) return;
    if (!this.reloads && (this.reloads = this.tap.reloads)) this.file.putOption(Option.Reloads, 1);
    const facts = this.tap.factsOf(place, planned);
    // A value that was too large here may fit a larger cache, unless it fits none.
    const fitsNone = place === Slot.None && facts.size > Number.MAX_SAFE_INTEGER;
    this.putWrite(key, fitsNone ? { ...facts, size: 0, ttl: 0 } : facts);
  }

  deleted(key: unknown): void {
    if (!this.file.isBehind) this.putKey(Word.Delete, key);
  }

  retimed(place: number, ttl: number): void {
    if (!this.beginEvent()) return;
    this.set(Word.Ttl, ttl);
    this.putKey(Word.Retime, this.tap.keyAt(place));
  }

  invalidated(tag: string): void {
    if (!this.file.isBehind) this.putHash(Word.Invalidate, tag, this.tagSeeds);
  }

  /** A rule that has matched every entry is taken to match any. */
  swept(share: number): void {
    if (share === 1) this.cleared();
  }

  cleared(): void {
    if (!this.file.isBehind) this.file.putHash(Word.Clear, 0, 0);
  }

  /** Writes the time, and returns whether the event is to follow. */
  private beginEvent(): boolean {
    if (this.file.isBehind) return false;
    const now = this.tap.now();
    this.setTime(Math.floor(now - (this.start ??= now)));
    return true;
  }

  private setTime(time: number): void {
    if (time !== this.time) this.file.putNumber(Word.Time, (this.time = time));
  }

  private set(kind: Word, value: number): void {
    if (this.standing.get(kind) === value) return;
    this.standing.set(kind, value);
    this.file.putNumber(kind, value);
  }

  private putWrite(key: unknown, { size, cost, ttl, isOwnTtl, tags = [] }: Facts): void {
    this.set(Word.Size, size);
    this.set(Word.Cost, Math.min(cost ?? UNKNOWN, Number.MAX_SAFE_INTEGER));
    this.set(Word.Ttl, ttl <= 0 ? 0 : isOwnTtl ? ttl : -ttl);
    for (const tag of tags) this.putHash(Word.Tag, tag, this.tagSeeds);
    this.putKey(Word.Write, key);
  }

  private putKey(kind: Word, key: unknown): void {
    this.putHash(kind, key, typeof key === 'string' ? this.textSeeds : this.seeds);
  }

  private putHash(kind: Word, key: unknown, seeds: [number, number]): void {
    this.file.putHash(kind, this.tap.hashOf(key, seeds[0]), this.tap.hashOf(key, seeds[1]));
  }
}
