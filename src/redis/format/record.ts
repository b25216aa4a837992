// What Redis holds for a key: the heading `warmlist 1 CHECKSUM,STAMP #tag #tag`, a newline, then the codec's bytes.
// While a key with no value is being loaded, it holds the line `warmlist 1 lease:ID #tag #tag` alone.
import { randomUUID } from 'node:crypto';
import { isUint8Array } from 'node:util/types';
import { describe, wrongType } from '../../util/check.js';
import { catchRejection, refusePromise } from '../../util/promises.js';
import type { Codec } from '../types.js';
import { escapeName, unescapeName } from './names.js';
import { readStamp, writeStamp, type Stamp } from './stamp.js';

const VERSION = 1;
export const RECORD_START = `warmlist ${VERSION} `;
export const LEASE_START = `${RECORD_START}lease:`;
export const LARGEST_VALUE_BYTES = 32 * 2 ** 20;
const CHECKSUM_LENGTH = 8;
const STAMP_AT = RECORD_START.length + CHECKSUM_LENGTH;
const NEWLINE = 10;

/** A record whose checksum is right. */
export interface ParsedRecord {
  /** The first line, which tells one write from another. */
  heading: string;
  /** For `readStamp`. Most reads have no use for it. */
  stampText: string;
  tags: string[] | undefined;
  body: Buffer;
}

/** Tags as a heading has them. */
export function writeTags(tags: Iterable<string> = []): string {
  let text = '';
  for (const tag of new Set(tags)) text += ` #${escapeName(tag)}`;
  return text;
}

/** FNV-1a of all that follows the checksum. For a small value, a call into node:crypto would cost more. */
export function checksumOf(record: Buffer): number {
  // In a test runner's sandbox, each lookup of a global is slow.
  const { imul } = Math;
  let hash = 0x811c9dc5;
  for (let at = STAMP_AT; at < record.length; at++) hash = imul(hash ^ record[at], 0x01000193);
  return hash >>> 0;
}

function explained(what: string, cause: unknown): string {
  return `${what}: ${(cause as Error | undefined)?.message ?? describe(cause)}`;
}

function undecodable(key: string, cause: unknown): Error {
  return new Error(explained(`The stored value of ${describe(key)} cannot be decoded`, cause), { cause });
}

export function newLease(tags: readonly string[] | undefined): string {
  return `${LEASE_START}${randomUUID()}${writeTags(tags)}\n`;
}

/** The bytes are a copy, in case the codec uses its buffer again. */
export function encodeValue<V>(key: string, value: V, codec: Codec<V>): Buffer {
  try {
    const encoded = codec.encode(value);
    refusePromise('codec.encode', encoded);
    if (typeof encoded !== 'string' && !isUint8Array(encoded))
      throw wrongType('the result of codec.encode', 'a string or a Uint8Array', encoded);
    if (Buffer.byteLength(encoded) > LARGEST_VALUE_BYTES)
      throw new RangeError(`it takes over ${LARGEST_VALUE_BYTES} bytes`);
    return Buffer.from(encoded);
  } catch (cause) {
    const Kind = cause instanceof RangeError ? RangeError : TypeError;
    throw new Kind(explained(`The value of ${describe(key)} cannot be encoded`, cause), { cause });
  }
}

export function decodeValue<V>(key: string, body: Buffer, codec: Codec<V>): V {
  try {
    const value = codec.decode(body);
    catchRejection(value);
    return value;
  } catch (cause) {
    throw undecodable(key, cause);
  }
}

export function writeRecord(stamp: Stamp, tags: readonly string[] | undefined, body: Buffer): Buffer {
  const heading = `${RECORD_START.padEnd(STAMP_AT)}${writeStamp(stamp)}${writeTags(tags)}\n`;
  const record = Buffer.concat([Buffer.from(heading), body]);
  record.write(checksumOf(record).toString(16).padStart(CHECKSUM_LENGTH, '0'), RECORD_START.length);
  return record;
}

export function headingOf(record: Buffer): string {
  return record.toString('latin1', 0, Math.max(record.indexOf(NEWLINE), 0));
}

function checksumIn(heading: string): string {
  return heading.slice(RECORD_START.length, STAMP_AT);
}

export function stampIn(heading: string): string {
  const end = heading.indexOf(' ', STAMP_AT);
  return heading.slice(STAMP_AT, end < 0 ? undefined : end);
}

/** A record whose stamp has no id goes by its checksum, as it does in the scripts. */
export function idIn(heading: string): string {
  return readStamp(stampIn(heading)).id ?? checksumIn(heading);
}

export function tagsIn(heading: string): string[] | undefined {
  const start = heading.indexOf(' #', STAMP_AT);
  return start < 0
    ? undefined
    : heading
        .slice(start + 2)
        .split(' #')
        .map(unescapeName);
}

export function parseRecord(key: string, record: Buffer): ParsedRecord {
  const heading = headingOf(record);
  const checksum = checksumIn(heading);
  if (
    !heading.startsWith(RECORD_START) ||
    !/^[0-9a-f]{8}$/.test(checksum) ||
    parseInt(checksum, 16) !== checksumOf(record)
  )
    throw undecodable(key, new Error(faultOf(record)));
  return {
    heading,
    stampText: stampIn(heading),
    tags: tagsIn(heading),
    body: record.subarray(heading.length + 1),
  };
}

function faultOf(record: Buffer): string {
  const [, version] = /^warmlist (\d+) /.exec(record.toString('latin1', 0, STAMP_AT)) ?? [];
  if (version === undefined) return 'warmlist did not write it';
  if (version !== `${VERSION}`) return `it has format ${version}, and this version reads ${VERSION}`;
  return 'its checksum is wrong';
}
