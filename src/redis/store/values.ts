// What the scripts take and give for a value.
import { headingOf, writeRecord } from '../format/record.js';
import type { Stamp } from '../format/stamp.js';
import { Found } from '../scripts/lua.js';
import type { TimedArgument } from '../transport/shard-queue.js';

/** Redis adds a lifetime to its clock in doubles. Longer ones, over 3,000 years, count as for ever. */
const LONGEST_TTL_MS = 1e14;

/** A record as a read found it. */
export interface Stored {
  record: Buffer;
  /** The milliseconds that it had left. */
  ttl: number;
}

/** A value on its way to Redis. Unless its stamp has a time, it gets one when it is sent. */
export interface ToStore {
  stamp: Stamp;
  tags: readonly string[] | undefined;
  body: Buffer;
  ttl: number;
}

/** A pair from the reply to a read. */
export function storedOrFound(found: unknown, detail: unknown): Stored | Found {
  if (!Buffer.isBuffer(found)) return Number(found ?? Found.Nothing);
  const ttl = Number(detail);
  return { record: found, ttl: ttl < 0 ? Infinity : ttl };
}

export function ttlArgument(ttl: number): number {
  return ttl > LONGEST_TTL_MS ? 0 : Math.ceil(ttl);
}

export function recordArgument({ stamp, tags, body }: ToStore): TimedArgument {
  return { length: body.length, writtenAt: (at) => writeRecord({ at, ...stamp }, tags, body) };
}

/** The heading of a record that keeps the time in its stamp. */
export function headingArgument({ stamp, tags, body }: ToStore): string {
  return headingOf(writeRecord(stamp, tags, body));
}
