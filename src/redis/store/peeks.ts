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
/** Enough to spread the cost of a call, and few enough that Redis works on one while the last one's values are decoded. */
const KEYS_PER_JOINED_CALL = 24;

interface Peek {
  entry: string;
  tries: number;
  resolve(stored: Stored | undefined): void;
  reject(error: unknown): void;
}

/** One shard's reads that have not been sent. */
interface Run {
  shard: number;
  peeks: Peek[];
  indexes: Set<string> | undefined;
}

/** Plain reads. Those that are made in one run of code share calls: one for each shard of a Cluster, and fewer on one Redis. */
export class Peeks {
  private readonly open = Array.from<Run | undefined>({ length: SHARDS });
  private isFlushDue = false;
  /** A service that looks like one Redis may be sharded inside, and then refuses a call on several shards. */
  private mayJoinShards = true;

  /** @param needsTime - Whether the age of every entry matters. */
  constructor(
    private readonly transport: Transport,
    private readonly names: Names,
    private readonly needsTime: boolean,
  ) {}

  /** @param likelyTags - If the entry has no others, one round trip is enough. */
  read(shard: number, key: string, likelyTags: readonly string[] | undefined): Promise<Stored | undefined> {
    const indexes = likelyTags?.map((tag) => this.names.index(shard, tag));
    const entry = this.names.entry(shard, key);
    return new Promise((resolve, reject) => this.add(shard, { entry, tries: 1, resolve, reject }, indexes));
  }

  /** Sends a shard's reads now, so that a change does not pass them. */
  flush(shard: number): void {
    const run = this.open[shard];
    this.open[shard] = undefined;
    if (run !== undefined) this.send([run]);
  }

  private add(shard: number, peek: Peek, indexes: string[] | undefined): void {
    const run = (this.open[shard] ??= { shard, peeks: [], indexes: undefined });
    run.peeks.push(peek);
    if (indexes !== undefined) for (const index of indexes) (run.indexes ??= new Set()).add(index);
    if (run.peeks.length === KEYS_PER_CALL || (run.indexes?.size ?? 0) >= TAGS_PER_CALL)
      return this.flush(shard);
    if (this.isFlushDue) return;
    this.isFlushDue = true;
    afterThisRun(() => this.flushAll());
  }

  private flushAll(): void {
    const joined: Run[] = [];
    let keys = 0;
    this.isFlushDue = false;
    for (const run of this.open) {
      if (run === undefined) continue;
      if (!this.mayJoinShards || !this.transport.canShareCall(run.shard)) {
        this.flush(run.shard);
        continue;
      }
      this.open[run.shard] = undefined;
      joined.push(run);
      if ((keys += run.peeks.length + (run.indexes?.size ?? 0)) < KEYS_PER_JOINED_CALL) continue;
      this.send(joined.splice(0));
      keys = 0;
    }
    if (joined.length > 0) this.send(joined);
  }

  private send(runs: Run[]): void {
    const keys: string[] = [];
    for (const { shard, peeks } of runs) {
      keys.push(this.names.index(shard));
      for (const { entry } of peeks) keys.push(entry);
    }
    const entries = keys.length - runs.length;
    for (const { indexes } of runs) if (indexes !== undefined) keys.push(...indexes);
    const args = [Number(this.needsTime), ...runs.map(({ peeks }) => peeks.length)];
    this.transport.call(runs[0].shard, { script: PEEK, keys, args, entries }).then(
      (reply) => {
        let at = 1;
        for (const { shard, peeks } of runs)
          for (const peek of peeks) this.answer(shard, peek, reply[at++], reply[at++]);
      },
      (error: unknown) => this.fail(runs, error),
    );
  }

  private answer(shard: number, peek: Peek, found: unknown, detail: unknown): void {
    const stored = storedOrFound(found, detail);
    if (stored === Found.Undeclared && peek.tries++ < MOST_TRIES)
      this.add(shard, peek, this.names.indexesIn(shard, String(detail)));
    else peek.resolve(typeof stored === 'number' ? undefined : stored);
  }

  private fail(runs: Run[], error: unknown): void {
    const { transport } = this;
    if (runs.length > 1 && transport.isRefusal(error) && !transport.isOutage(error)) {
      this.mayJoinShards = false;
      for (const run of runs) this.send([run]);
    } else {
      for (const { peeks } of runs) for (const peek of peeks) peek.reject(error);
    }
  }
}
