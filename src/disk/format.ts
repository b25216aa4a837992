// A file is a signature and then blocks. Numbers are 32 bits wide and little-endian.
//
//   signature   SIGNATURE_TEXT, the version, and the version with its bits flipped
//   block       its kind, the length of its payload, the payload, and a digest
//
// The digest is the SHA-256 of the rest of the block and of the 32 bytes before it. Those are the previous digest or the
// signature, so each block can be checked alone, and none can be dropped or moved.
import { createHash } from 'node:crypto';

export const VERSION = 1;
export const SIGNATURE_TEXT = '\x89warmlist cache file\r\n\x1a\n';

export const enum Bytes {
  Digest = 32,
  Signature = Digest,
  /** A block's kind and length. */
  Head = 8,
  /** Node reads no more than 2 GiB at once. */
  LargestPayload = 2 ** 31 - 2 ** 10,
}

export const enum Kind {
  /** What a `Packer` makes of some entries, with Node's serializer. */
  Entries = 1,
  /** A list of numbers from the policy's carrier, by the same serializer. */
  Ghosts = 2,
  /** A bit for each entry in the file, from the lowest bit of the first byte on: whether it is to be loaded. */
  Kept = 3,
  /** The `Ending` as JSON. It is the last block. */
  End = 4,
}

export function signature(): Buffer {
  const bytes = Buffer.alloc(Bytes.Signature, SIGNATURE_TEXT, 'latin1');
  bytes.writeInt32LE(VERSION, SIGNATURE_TEXT.length);
  bytes.writeInt32LE(~VERSION, SIGNATURE_TEXT.length + 4);
  return bytes;
}

export function digestOf(...parts: Uint8Array[]): Buffer {
  return parts.reduce((hash, part) => hash.update(part), createHash('sha256')).digest();
}
