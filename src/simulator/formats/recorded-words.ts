// The stored format of a recording. A file starts with the 12 bytes of `RECORDED_MAGIC`, and then has its
// version in four. A reader refuses a version that it does not know. Words of 8 bytes follow, and all is
// little-endian.
//
// In version 1, each word is the hash of a lookup's key. In version 2, a word's lowest four bits are its kind,
// which `Word` lists. With those set to 0, the word is a hash, a double or a name.

/** The first byte is not text, so no list of keys starts the same way. */
export const RECORDED_MAGIC = Buffer.from('\x89warmlist\r\n\0', 'latin1');
export const RECORDED_VERSION = 2;
export const HEADER_BYTES = 16;
export const WORD_BYTES = 8;

export const KIND_BITS = 15;

export const enum Word {
  // Each of these has the hash of a key, except that `Invalidate` has a tag's and `Clear` has nothing.
  Hit = 1,
  Miss = 2,
  Write = 3,
  Delete = 4,
  /** A call of `setTtl`. */
  Retime = 5,
  Invalidate = 6,
  Clear = 7,
  // Each of these holds until the next of its kind.
  /** In milliseconds, at first 0. For an entry from before the recording, it is when its lifetime began. */
  Time = 8,
  /** The size of writes, at first 0. */
  Size = 9,
  /** Their cost, at first -1 for none. */
  Cost = 10,
  /**
   * The lifetime of writes and of `setTtl`, at first minus infinity. It is negative if the simulator's `ttl`
   * may replace it, and 0 for a value that cannot be stored.
   */
  Ttl = 11,
  /** Its next four bits say which, and are not part of its double either. */
  Option = 12,
  /** The first seven letters of the cache's policy, padded with spaces. */
  Policy = 13,
  // These belong to the next write.
  /** A tag's hash. */
  Tag = 14,
  /** The policy's state of the entry, as in a snapshot. */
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
