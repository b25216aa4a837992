import { afterThisRun } from '../../util/promises.js';
import { SHARDS, type Names } from '../format/names.js';
import { PEEK } from '../scripts/entries.js';
import { Found } from '../scripts/lua.js';
import { KEYS_PER_CALL } from '../transport/shard-queue.js';
import type { Transport } from '../transport/transport.js';
import { TAGS_PER_CALL } from './batches.js';
import { storedOrFound, type Stored } from './values.js';

/** A key whose tags are different each time that it is asked for counts as absent after this many tries. */
const MOST_TRIES = 5;

/** One who waits for a read. Neither method may throw. */
export interface Peeker {
  onRead(stored: Stored | undefined): void;
  onFailure(error: unknown): void;
}

interface Peek {
  entry: string;
  peeker: Peeker;
  tries: number;
}

interface OpenCall {
  peeks: Peek[];
  indexes: Set<string> | undefined;
}

/** Plain reads. Those that are made in one run of code share a call for each shard, and one write to the socket. */
export class Peeks {
  private readonly open = Array.from<OpenCall | undefined>({ length: SHARDS });
  private isFlushDue = false;

  constructor(
    private readonly transport: Transport,
    private readonly names: Names,
  ) {}

  /** @param likelyTags - If the entry has no others, one round trip is enough. */
  read(shard: number, key: string, likelyTags: readonly string[] | undefined, peeker: Peeker): void {
    const indexes = likelyTags?.map((tag) => this.names.index(shard, tag));
    this.add(shard, { entry: this.names.entry(shard, key), peeker, tries: 1 }, indexes);
  }

  /** Sends a shard's reads now, so that a change does not pass them. */
  flush(shard: number): void {
    const call = this.open[shard];
    if (call === undefined) return;
    this.open[shard] = undefined;
    const { peeks, indexes } = call;
    const keys = [this.names.index(shard)];
    for (const { entry } of peeks) keys.push(entry);
    if (indexes !== undefined) keys.push(...indexes);
    this.transport.call(shard, { script: PEEK, keys, args: [peeks.length], entries: peeks.length }).then(
      (reply) => peeks.forEach((peek, at) => this.answer(shard, peek, reply[at * 2 + 1], reply[at * 2 + 2])),
      (error: unknown) => peeks.forEach(({ peeker }) => peeker.onFailure(error)),
    );
  }

  private add(shard: number, peek: Peek, indexes: string[] | undefined): void {
    const call = (this.open[shard] ??= { peeks: [], indexes: undefined });
    call.peeks.push(peek);
    if (indexes !== undefined) for (const index of indexes) (call.indexes ??= new Set()).add(index);
    if (call.peeks.length === KEYS_PER_CALL || (call.indexes?.size ?? 0) >= TAGS_PER_CALL)
      return this.flush(shard);
    if (this.isFlushDue) return;
    this.isFlushDue = true;
    afterThisRun(() => this.transport.together(() => this.flushAll()));
  }

  private flushAll(): void {
    this.isFlushDue = false;
    for (let shard = 0; shard < SHARDS; shard++) this.flush(shard);
  }

  private answer(shard: number, peek: Peek, found: unknown, detail: unknown): void {
    const stored = storedOrFound(found, detail);
    if (stored === Found.Undeclared && peek.tries++ < MOST_TRIES)
      this.add(shard, peek, this.names.indexesIn(shard, String(detail)));
    else peek.peeker.onRead(typeof stored === 'number' ? undefined : stored);
  }
}
