// The part of a record's heading between its checksum and its tags, such as `,id=k3f9a1,at=1766566518000,ttl=5000`.
// Fields that a reader does not know are passed over. 1.0.0 writes none, and takes the whole for one more tag.
import { randomInt } from 'node:crypto';

const ID_RANGE = 36 ** 6;

/** What a record says of the write that made it. Times are milliseconds. */
export interface Stamp {
  /** When it was written, on Redis's clock. */
  at?: number | undefined;
  /** Makes the heading differ from that of any other write, even of the same value. */
  id?: string | undefined;
  /** The `ttl` and the `refreshAfter` that the write brought, which a reload gives the entry again. */
  ttl?: number | undefined;
  refresh?: number | undefined;
  /** How many of the last tags came from the write's function, and after those from the cache's. */
  own?: number | undefined;
  common?: number | undefined;
}

const NUMBERS = ['at', 'ttl', 'refresh', 'own', 'common'] as const;

let lastId = randomInt(ID_RANGE);

export function newStampId(): string {
  return (lastId = (lastId + 1) % ID_RANGE).toString(36);
}

export function writeStamp(stamp: Stamp): string {
  let text = stamp.id === undefined ? '' : `,id=${stamp.id}`;
  for (const name of NUMBERS) if (stamp[name] !== undefined) text += `,${name}=${stamp[name]}`;
  return text;
}

export function readStamp(text: string): Stamp {
  const fields = new Map(text.split(',').map((field) => field.split('=') as [string, string]));
  const stamp: Stamp = { id: fields.get('id') };
  for (const name of NUMBERS) {
    const number = Number(fields.get(name));
    if (number >= 0) stamp[name] = number;
  }
  return stamp;
}

/** Whether `readStamp` would find a `refresh`, without its cost. */
export function hasOwnRefresh(text: string): boolean {
  return text.includes(',refresh=');
}
