import { randomUUID } from 'node:crypto';
import { writeInvalidation, type Invalidation } from '../format/invalidation.js';
import type { Names } from '../format/names.js';
import { UnavailableError } from '../transport/errors.js';
import type { ShardCall } from '../transport/shard-queue.js';
import type { Transport } from '../transport/transport.js';
import type { Peeks } from './peeks.js';

export type Report = (error: unknown, key?: string) => void;

/** What the parts of the store have in common: the namespace's shards, and the way that a script is called on one. */
export class Shards {
  /** Marks this cache's own messages. */
  readonly sender = randomUUID();

  constructor(
    readonly transport: Transport,
    readonly names: Names,
    private readonly report: Report,
    readonly peeks: Peeks,
  ) {}

  /** @param call - Its keys are KEYS[3..]. */
  call(shard: number, call: ShardCall): Promise<unknown[]> {
    this.peeks.flush(shard);
    const keys = [this.names.index(shard), this.names.absent(shard)].concat(call.keys);
    return this.transport.call(shard, { ...call, keys });
  }

  message(shard: number, kind: Invalidation['kind'], name: string): string {
    return writeInvalidation({ sender: this.sender, shard, kind, name });
  }

  /** Reports a failure that will not reach a caller. An outage has been reported already, once. */
  absorb(error: unknown, key?: string): void {
    if (!(error instanceof UnavailableError) && !this.transport.isOutage(error)) this.report(error, key);
  }
}
