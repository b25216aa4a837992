import { createHash, randomUUID } from 'node:crypto';
import type { Argument } from './client.js';
import { writeInvalidation, type Invalidation } from './invalidation.js';
import type { CircuitBreaker } from './circuit-breaker.js';
import { shardOf, SHARDS, type Names } from './names.js';
import {
  DELETE,
  Found,
  LEASE_GRACE_MS,
  PEEK,
  READ,
  RETIRE,
  SET,
  SETTLE,
  SWEEP,
  type Script,
} from './scripts.js';
import { KEYS_PER_CALL, UnavailableError } from './shard-queue.js';

/** Redis adds a lifetime to its clock in doubles. Longer ones, over 3,000 years, count as for ever. */
const LONGEST_TTL_MS = 1e14;

/** Keys that one call can serve. */
export interface Batch {
  shard: number;
  keys: string[];
}

export interface Reading {
  found: Buffer | Found;
  ttl: number;
}

/** The right to load keys. */
export interface Lease {
  record: string;
  /** How long it holds without a renewal. */
  termMs: number;
}

/** What is to replace a lease. */
export interface RecordToStore {
  record: Buffer | string;
  ttl: number;
}

export function batchesOf(keys: Iterable<string>): Batch[] {
  const batches: Batch[] = [];
  const open: (Batch | undefined)[] = [];
  for (const key of keys) {
    const shard = shardOf(key);
    let batch = open[shard];
    if (batch === undefined || batch.keys.length === KEYS_PER_CALL) {
      batches.push((batch = open[shard] = { shard, keys: [] }));
    }
    batch.keys.push(key);
  }
  return batches;
}

function readingAt(reply: unknown[], at: number): Reading {
  const found = reply[at * 2] ?? Found.Nothing;
  const ttl = Number(reply[at * 2 + 1]);
  return { found: Buffer.isBuffer(found) ? found : Number(found), ttl: ttl < 0 ? Infinity : ttl };
}

function ttlArgument(ttl: number): number {
  return ttl > LONGEST_TTL_MS ? 0 : Math.ceil(ttl);
}

/** The operations on the entries in Redis. Each rejects unless Redis confirmed it. */
export class RedisTier {
  /** Marks this cache's own messages. */
  readonly id = randomUUID();

  constructor(
    private readonly breaker: CircuitBreaker,
    private readonly names: Names,
    private readonly channel: string,
    readonly leaseTtl: number,
    private readonly report: (error: unknown, key?: string) => void,
  ) {}

  /** Reports a failure that will not reach a caller. An outage has been reported already, once. */
  absorb(error: unknown, key?: string): void {
    if (!(error instanceof UnavailableError)) this.report(error, key);
  }

  peek(shard: number, key: string): Promise<Reading> {
    return this.breaker
      .call(shard, PEEK, [this.names.entry(shard, key)], [])
      .then((reply) => readingAt(reply, 0));
  }

  /**
   * Reads, and takes the lease on each key that has no value and no other lease.
   * @param damaged - Records to treat as absent, by key.
   */
  async read(
    { shard, keys }: Batch,
    lease: Lease,
    damaged: ReadonlyMap<string, Buffer> | undefined,
  ): Promise<Reading[]> {
    const args: Argument[] = [lease.record, lease.termMs + LEASE_GRACE_MS];
    if (damaged !== undefined) {
      for (const key of keys) {
        const record = damaged.get(key);
        args.push(record === undefined ? '' : createHash('sha1').update(record).digest('hex'));
      }
    }
    const reply = await this.breaker.call(shard, READ, this.entries(shard, keys), args);
    return keys.map((_, at) => readingAt(reply, at));
  }

  /** Replaces a lease, or gives it up where there is no record. Tells for each key whether it was stored. */
  async settle(
    { shard, keys }: Batch,
    lease: Lease,
    recordOf: (key: string) => RecordToStore | undefined,
  ): Promise<boolean[]> {
    const args: Argument[] = [lease.record];
    for (const key of keys) {
      const toStore = recordOf(key);
      if (toStore === undefined || toStore.ttl <= 0) args.push('', 0);
      else args.push(toStore.record, ttlArgument(toStore.ttl));
    }
    const reply = await this.breaker.call(shard, SETTLE, this.entries(shard, keys), args);
    return reply.map((stored) => Number(stored) === 1);
  }

  renew(batch: Batch, lease: Lease): Promise<unknown> {
    return this.settle(batch, lease, () => ({ record: lease.record, ttl: lease.termMs + LEASE_GRACE_MS }));
  }

  async set(key: string, { record, ttl }: RecordToStore): Promise<void> {
    const shard = shardOf(key);
    await this.change(SET, shard, 'key', key, this.entries(shard, [key]), record, ttlArgument(ttl));
  }

  async delete(key: string): Promise<boolean> {
    const shard = shardOf(key);
    const [wasThere] = await this.change(DELETE, shard, 'key', key, this.entries(shard, [key]));
    return wasThere === 1;
  }

  /** Invalidates a tag's entries or, with no tag, all. Settles once every shard has, with how many went. */
  async invalidate(tag: string | undefined): Promise<number> {
    const id = randomUUID();
    const shards = Array.from({ length: SHARDS }, (_, shard) => this.invalidateShard(shard, tag, id));
    await Promise.allSettled(shards);
    return (await Promise.all(shards)).reduce((sum, removed) => sum + removed);
  }

  private async invalidateShard(shard: number, tag: string | undefined, id: string): Promise<number> {
    const retired = this.names.retired(shard, id);
    const keys = [retired, this.names.index(shard, tag)];
    let [removed, hasMore] = await this.change(
      RETIRE,
      shard,
      tag === undefined ? 'all' : 'tag',
      tag ?? '',
      keys,
    );
    try {
      while (hasMore === 1) {
        const reply = await this.breaker.call(shard, SWEEP, [retired], []);
        removed += Number(reply[0]);
        hasMore = Number(reply[1]);
      }
    } catch (error) {
      // The entries are invalid already. Only their memory in Redis is left, until they expire.
      this.absorb(error);
    }
    return removed;
  }

  private async change(
    script: Script,
    shard: number,
    kind: Invalidation['kind'],
    name: string,
    keys: string[],
    ...args: Argument[]
  ): Promise<number[]> {
    const message = writeInvalidation({ sender: this.id, shard, kind, name });
    const reply = await this.breaker.call(shard, script, keys, [this.channel, message, ...args]);
    if (reply.length === 0) throw new UnavailableError(new Error('the change reached it too late'));
    return reply.map(Number);
  }

  private entries(shard: number, keys: string[]): string[] {
    return keys.map((key) => this.names.entry(shard, key));
  }
}
