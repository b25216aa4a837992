import { createGunzip, type Gunzip } from 'node:zlib';
import type { ByteSource } from './byte-source.js';

/** Keeps the source's offset near what has been decompressed. */
const MOST_AT_ONCE = 2 ** 16;

/** zlib reads members that follow one another, but stops without a word at a zero between two. */
export async function* gunzip(source: ByteSource): AsyncGenerator<Uint8Array> {
  while (await source.skipZeros()) yield* adjoiningMembers(source);
}

/** Feeds zlib a chunk at a time, so that what it leaves unused is in the last one, and can be put back. */
async function* adjoiningMembers(source: ByteSource): AsyncGenerator<Uint8Array> {
  const zlib = createGunzip({ chunkSize: 2 ** 18 });
  const start = source.offset;
  const unused = (): number => source.offset - start - zlib.bytesWritten;
  let last: Buffer = Buffer.alloc(0);
  const feed = async (): Promise<void> => {
    for (let some = await source.peekSome(); some.length > 0; some = await source.peekSome()) {
      last = await source.read(Math.min(some.length, MOST_AT_ONCE));
      await write(zlib, last);
      if (zlib.destroyed || unused() > 0) return;
    }
    zlib.end();
  };
  feed().catch((error: Error) => zlib.destroy(error));
  yield* zlib;
  source.putBack(last.subarray(last.length - unused()));
}

/** An error reaches whoever reads the stream. */
function write(zlib: Gunzip, bytes: Buffer): Promise<unknown> {
  return new Promise((resolve) => zlib.write(bytes, resolve));
}
