// The stored format of a recording, which docs/observing.md describes.

/** The first byte is not text, so no list of keys starts the same way. */
export const RECORDED_MAGIC = Buffer.from('\x89warmlist\r\n\0', 'latin1');
export const RECORDED_VERSION = 2;
export const HEADER_BYTES = 16;
export const WORD_BYTES = 8;

/** A word's lowest four bits say what it is. The rest is a hash, a double or a name. */
export const KIND_BITS = 15;

export const enum Word {
  // Each of these has the hash of a key, or of a tag, or nothing.
  Hit = 1,
  Miss = 2,
  Write = 3,
  Delete = 4,
  Retime = 5,
  Invalidate = 6,
  Clear = 7,
  // Each of these holds until the next of its kind.
  Time = 8,
  Size = 9,
  Cost = 10,
  Ttl = 11,
  /** Its next four bits say which, and are not part of its double either. */
  Option = 12,
  Policy = 13,
  // These belong to the next write.
  Tag = 14,
  State = 15,
}

/** The first byte of each `Word.Option`. */
export const enum Option {
  IdleTtl = 0x0c,
  Ttl = 0x1c,
  /** It is 1 if entries have a `refreshAfter`. */
  Reloads = 0x2c,
}

export function recordedHeader(): Buffer {
  const header = Buffer.concat([RECORDED_MAGIC], HEADER_BYTES);
  header.writeUInt32LE(RECORDED_VERSION, RECORDED_MAGIC.length);
  return header;
}
