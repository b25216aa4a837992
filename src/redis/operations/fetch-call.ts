import type { Entry } from '../entry.js';
import { MISSING } from '../memory/memory-tier.js';
import { GONE } from '../memory/running-loads.js';
import type { CacheParts } from '../parts.js';
import { readThrough } from './reads.js';
import { joinReload, loadMissing, startReloads, type ReloadEnd } from './shared-loads.js';
import type { Source } from './source.js';
import type { WaitLimits } from './wait-limits.js';

/** One call of `fetch` or `fetchMany` that has to wait: for Redis, for a load, or for a reload. */
export class FetchCall<V> {
  private readonly values = new Map<string, V>();
  /** The keys to answer with their old values, and their reloads. The values are looked up last, since they may go. */
  private readonly old = new Map<string, Promise<ReloadEnd<V>> | undefined>();
  private askAgain: string[] = [];
  /** The keys that memory has answered, until the call has to wait. */
  private readonly copied: string[] = [];
  /** When those of a batch's answers end that were stored before it came, and so may expire while it waits. */
  private readonly ends = new Map<string, number>();

  /** @param hasMissedRedis - Whether a plain read has just found nothing. */
  constructor(
    private readonly parts: CacheParts<V>,
    private readonly source: Source<V>,
    private readonly limits: WaitLimits,
    private hasMissedRedis = false,
  ) {}

  /** Answers from memory what it can, and returns the keys that it lacks and those that are due. */
  lookUp(keys: Iterable<string>): [missing: string[], due: string[]] {
    const { memory } = this.parts;
    const [missing, due]: string[][] = [[], []];
    for (const key of keys) {
      const copy = memory.get(key);
      const list = copy === MISSING ? missing : memory.isDue(key) ? due : this.copied;
      list.push(key);
      if (list === this.copied) this.values.set(key, copy as V);
    }
    return [missing, due];
  }

  /** Resolves to the values, in no order. */
  answer(missing: string[], due: string[]): Promise<Map<string, V>> {
    return this.limits.limit(this.run(missing, due), (error) =>
      this.parts.reportLoadFailure(error, missing[0] ?? due[0]),
    );
  }

  private async run(missing: string[], due: string[]): Promise<Map<string, V>> {
    for (;;) {
      if (missing.length + due.length > 0) this.noteEndsOfCopies();
      await Promise.all([this.reload(due), this.load(missing)]);
      this.dropExpired();
      if (this.old.size > 0 && (await this.takeOld())) return this.values;
      this.dropExpired();
      if (this.old.size + this.askAgain.length === 0) return this.values;
      this.limits.throwIfAborted();
      [missing, due] = this.lookUp(this.askAgain.splice(0));
    }
  }

  private async load(keys: string[]): Promise<void> {
    if (keys.length === 0) return;
    const due: string[] = [];
    for (const [key, entry] of await this.limits.essential(this.find(keys))) {
      if (entry.isDue) due.push(key);
      else this.values.set(key, entry.value);
      if (!entry.isDue && this.source.isBatch && 'record' in entry) this.ends.set(key, entry.endsAt);
    }
    await this.reload(due);
  }

  private noteEndsOfCopies(): void {
    const now = performance.now();
    for (const key of this.copied.splice(0)) this.ends.set(key, now + this.parts.memory.timeLeftOf(key));
  }

  private dropExpired(): void {
    const now = performance.now();
    for (const [key, endsAt] of this.ends) {
      if (endsAt > now) continue;
      this.ends.delete(key);
      this.values.delete(key);
      this.askAgain.push(key);
    }
  }

  /**
   * A plain read comes first for one key, which most likely hits, and for a key with a remembered error, which another
   * process may have loaded.
   */
  private async find(keys: string[]): Promise<Iterable<[string, Entry<V>]>> {
    const { parts, source, limits, hasMissedRedis } = this;
    const { running } = parts.memory;
    const isWorthReading = (key: string): boolean =>
      source.isBatch ? running.loads.table.failures?.of(key) !== undefined : !running.isLoading(key);
    const toRead = hasMissedRedis ? [] : keys.filter(isWorthReading);
    const found = new Map<string, Entry<V>>();
    this.hasMissedRedis = false;
    if (toRead.length > 0) {
      const entries = await Promise.all(toRead.map((key) => this.read(key)));
      entries.forEach((entry, at) => entry && found.set(toRead[at], entry));
      parts.counts.redisHits += found.size;
      limits.throwIfAborted();
    }
    if (found.size === keys.length) return found;
    const loaded = await loadMissing(
      parts,
      keys.filter((key) => !found.has(key)),
      source,
      limits.loadSignal,
    );
    return found.size === 0 ? loaded : [...found, ...loaded];
  }

  private async reload(keys: string[]): Promise<void> {
    const { parts, limits } = this;
    if (keys.length === 0) return;
    startReloads(parts, keys, this.source);
    await Promise.all(
      keys.map(async (key) => {
        const reload = joinReload(parts, key);
        const end = reload && (await Promise.race([limits.patienceEnds(parts.refreshWait), reload]));
        if (end === undefined || end.failure !== undefined || isStillDue(end)) this.old.set(key, reload);
        else this.take(key, end);
      }),
    );
  }

  private take(key: string, { result, failure }: ReloadEnd<V>): void {
    if (failure !== undefined) throw failure.error;
    if (result === GONE && this.source.isBatch) return;
    if (result === undefined || result === GONE || result.isDue) this.askAgain.push(key);
    else this.values.set(key, result.value);
  }

  /** Answers with the old values if nothing else is left to wait for, and returns whether it has. */
  private async takeOld(): Promise<boolean> {
    const { old, parts } = this;
    const keys = [...old.keys()];
    const read = await Promise.all(keys.map((key) => parts.memory.look(key) === undefined && this.read(key)));
    const entries = keys.map((key, at) => parts.memory.look(key) ?? (read[at] || undefined));
    // A copy that has left memory during the reads may still be in Redis.
    if (entries.some((entry, at) => entry === undefined && read[at] === false)) return this.takeOld();
    const gone = keys.filter((_, at) => entries[at] === undefined);
    if (gone.length + this.askAgain.length > 0) {
      await Promise.all(gone.map((key) => this.waitInstead(key)));
      return false;
    }
    keys.forEach((key, at) => this.values.set(key, entries[at]!.value));
    parts.counts.staleHits += entries.filter((entry) => entry!.isDue).length;
    return true;
  }

  /** The old value has gone, so the caller gets the reload's result or its error. */
  private async waitInstead(key: string): Promise<void> {
    const reload = this.old.get(key);
    this.old.delete(key);
    this.take(key, reload === undefined ? {} : await this.limits.essential(reload));
  }

  private read(key: string): Promise<Entry<V> | undefined> {
    return readThrough(this.parts, key, this.parts.builder.listedTags(this.source.options));
  }
}

function isStillDue<V>({ result }: ReloadEnd<V>): boolean {
  return result !== undefined && result !== GONE && result.isDue;
}
