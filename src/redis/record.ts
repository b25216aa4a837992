// What Redis holds for a key: the line `warmlist 1 CHECKSUM #tag #tag`, then the codec's bytes.
// While a value is being loaded, the key holds the line `warmlist 1 lease:ID #tag #tag` alone.
import { randomUUID } from 'node:crypto';
import { isUint8Array } from 'node:util/types';
import { describe, wrongType } from '../util/check.js';
import { catchRejection, refusePromise } from '../util/promises.js';
import { escapeName, unescapeName } from './names.js';
import type { Codec } from './types.js';

const VERSION = 1;
export const RECORD_START = `warmlist ${VERSION} `;
export const LEASE_START = `${RECORD_START}lease:`;
export const LARGEST_VALUE_BYTES = 32 * 2 ** 20;
const CHECKSUM_LENGTH = 8;
const TAGS_AT = RECORD_START.length + CHECKSUM_LENGTH;
const HEADING = /^warmlist (\d+) ([0-9a-f]{8})?/;
const NEWLINE = 10;

export interface Contents<V> {
  value: V;
  tags: string[] | undefined;
}

function tagLine(tags: readonly string[] = []): string {
  return `${[...new Set(tags)].map((tag) => ` #${escapeName(tag)}`).join('')}\n`;
}

/** FNV-1a of all that follows the checksum. For a small value, a call into node:crypto would cost more. */
export function checksumOf(record: Buffer): number {
  let hash = 0x811c9dc5;
  for (let at = TAGS_AT; at < record.length; at++) hash = Math.imul(hash ^ record[at], 0x01000193);
  return hash >>> 0;
}

function explained(what: string, cause: unknown): string {
  return `${what}: ${(cause as Error | undefined)?.message ?? describe(cause)}`;
}

export function newLease(tags: readonly string[] | undefined): string {
  return LEASE_START + randomUUID() + tagLine(tags);
}

export function writeRecord<V>(
  key: string,
  value: V,
  tags: readonly string[] | undefined,
  codec: Codec<V>,
): Buffer {
  try {
    const encoded = codec.encode(value);
    refusePromise('codec.encode', encoded);
    const bytes = typeof encoded === 'string' ? Buffer.from(encoded) : encoded;
    if (!isUint8Array(bytes))
      throw wrongType('the result of codec.encode', 'a string or a Uint8Array', bytes);
    if (bytes.length > LARGEST_VALUE_BYTES)
      throw new RangeError(`it takes over ${LARGEST_VALUE_BYTES} bytes`);
    const record = Buffer.concat([Buffer.from(RECORD_START.padEnd(TAGS_AT) + tagLine(tags)), bytes]);
    record.write(checksumOf(record).toString(16).padStart(CHECKSUM_LENGTH, '0'), RECORD_START.length);
    return record;
  } catch (cause) {
    const Kind = cause instanceof RangeError ? RangeError : TypeError;
    throw new Kind(explained(`The value of ${describe(key)} cannot be encoded`, cause), { cause });
  }
}

export function readRecord<V>(key: string, record: Buffer, codec: Codec<V>): Contents<V> {
  try {
    const [, version, checksum] = HEADING.exec(record.toString('latin1', 0, TAGS_AT)) ?? [];
    if (version === undefined) throw new Error('warmlist did not write it');
    if (version !== `${VERSION}`)
      throw new Error(`it has format ${version}, and this version reads ${VERSION}`);
    const lineEnd = record.indexOf(NEWLINE, TAGS_AT);
    if (lineEnd < 0 || parseInt(checksum, 16) !== checksumOf(record))
      throw new Error('its checksum is wrong');
    const tags =
      lineEnd === TAGS_AT ? undefined : record.toString('latin1', TAGS_AT + 2, lineEnd).split(' #');
    const value = codec.decode(record.subarray(lineEnd + 1));
    catchRejection(value);
    return { value, tags: tags?.map(unescapeName) };
  } catch (cause) {
    throw new Error(explained(`The stored value of ${describe(key)} cannot be decoded`, cause), { cause });
  }
}
