import type { ByteSource } from '../input/byte-source.js';
import { InputFault, placed } from '../trace-error.js';
import type { Format } from './format.js';

async function readRecords(
  source: ByteSource,
  width: number,
  onRecord: (bytes: Buffer, start: number) => void,
): Promise<void> {
  let offset = source.offset;
  try {
    for (
      let bytes = await source.read(width << 14);
      bytes.length > 0;
      bytes = await source.read(width << 14)
    ) {
      for (let start = 0; start < bytes.length; start += width, offset += width) {
        const left = bytes.length - start;
        if (left < width)
          throw new InputFault(`cut short: the last record has ${left} of its ${width} bytes`);
        onRecord(bytes, start);
      }
    }
  } catch (error) {
    throw placed(error, `offset ${offset}`);
  }
}

/** Keys of `width` bytes, and nothing else. */
export function bareKeys(width: number): Format {
  return {
    isText: false,
    read: (source, trace) =>
      readRecords(source, width, (bytes, start) => trace.add(bytes, start, start + width, 0)),
  };
}

/** libCacheSim's records: a 4-byte time, an 8-byte key, a 4-byte size and an 8-byte position, little-endian. */
export const oracleGeneral: Format = {
  isText: false,
  hasSize: true,
  read: (source, trace) =>
    readRecords(source, 24, (bytes, start) =>
      trace.add(bytes, start + 4, start + 12, bytes.readUInt32LE(start + 12)),
    ),
};
