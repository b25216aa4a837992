import xxhash from 'xxhash-wasm';
import { InputFault } from '../trace-error.js';
import type { ByteSource } from './byte-source.js';
import { ZstdDecoder } from './zstd-decoder.js';

const FRAME_MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a5;
const RLE_BLOCK = 1;
/** What the zstd command accepts without `--long`. */
const LARGEST_WINDOW = 2 ** 27;

/**
 * The library checks neither checksums nor window sizes, and expands all it is given at once.
 * So this walks the frames as RFC 8878 lays them out, and hands it one block at a time.
 */
export async function* unzstd(source: ByteSource): AsyncGenerator<Uint8Array> {
  const { create64 } = await xxhash();
  const decoder = new ZstdDecoder();
  while (await source.skipZeros()) {
    const start = await take(source, 5, 'peek');
    if (start.readUInt32LE() >>> 4 === SKIPPABLE_MAGIC) {
      let left = (await take(source, 8)).readUInt32LE(4);
      while (left > 0) left -= (await take(source, Math.min(left, 2 ** 16))).length;
      continue;
    }
    if (start.readUInt32LE() !== FRAME_MAGIC) throw new Error('not a zstd frame');
    decoder.startFrame(await takeHeader(source, start[4]));
    const checksum = create64();
    for (let isLast = false; !isLast;) {
      const header = (await take(source, 3, 'peek')).readUIntLE(0, 3);
      isLast = (header & 1) === 1;
      const content = ((header >> 1) & 3) === RLE_BLOCK ? 1 : header >> 3;
      const bytes = decoder.decode(await take(source, 3 + content));
      checksum.update(bytes);
      yield bytes;
    }
    const hasChecksum = (start[4] & 4) !== 0;
    if (hasChecksum && (await take(source, 4)).readUInt32LE() !== Number(checksum.digest() & 0xffffffffn))
      throw new Error('the checksum is wrong');
  }
}

/** Returns the size of the frame's window. */
async function takeHeader(source: ByteSource, flags: number): Promise<number> {
  if ((flags & 8) !== 0) throw new Error('not a zstd frame');
  const isSingleSegment = (flags & 0x20) !== 0;
  const sizeBytes = [Number(isSingleSegment), 2, 4, 8][flags >> 6];
  const header = await take(source, 5 + Number(!isSingleSegment) + [0, 1, 2, 4][flags & 3] + sizeBytes);
  const window = isSingleSegment
    ? header.subarray(-sizeBytes).reduceRight((size, byte) => size * 256 + byte, 0)
    : 2 ** (10 + (header[5] >> 3));
  if (window > LARGEST_WINDOW) throw new InputFault('its zstd window is over 128 MiB: decompress it first');
  // A size of two bytes counts from 256, and a power of two has eighths added to it.
  return isSingleSegment ? window + (sizeBytes === 2 ? 256 : 0) : window + (window / 8) * (header[5] & 7);
}

async function take(source: ByteSource, length: number, how: 'read' | 'peek' = 'read'): Promise<Buffer> {
  const bytes = await source[how](length);
  if (bytes.length < length) throw new Error('unexpected end of file');
  return bytes;
}
