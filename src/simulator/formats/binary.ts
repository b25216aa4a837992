import { formatCount } from '../../util/text.js';
import type { ByteSource } from '../input/byte-source.js';
import { InputFault, placed } from '../trace-error.js';
import type { Format } from './format.js';

export async function readRecords(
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
export function bareKeys(title: string, width: number, showKey: Format['showKey']): Format {
  return {
    title,
    kind: title,
    has: 'nothing',
    showKey,
    read: async (source, { trace }) => {
      await readRecords(source, width, (bytes, start) => trace.add(bytes, start, start + width));
      return `each ${width} bytes`;
    },
  };
}

export const int32be = bareKeys('an int32be trace', 4, (bytes) => String(bytes.readUInt32BE()));
export const int64be = bareKeys('an int64be trace', 8, (bytes) => String(bytes.readBigUInt64BE()));
export const int32le = bareKeys('an int32le trace', 4, (bytes) => String(bytes.readUInt32LE()));
export const int64le = bareKeys('an int64le trace', 8, (bytes) => String(bytes.readBigUInt64LE()));

/**
 * libCacheSim's records, little-endian: a uint32 time in seconds, a uint64 key, a uint32 size and the int64
 * position of the next request. Those of size 0 count, with a warning, though libCacheSim leaves them out.
 */
export const oracleGeneral: Format = {
  title: 'an oracle-general trace',
  kind: 'oracle-general',
  has: 'sizes and times',
  showKey: (bytes) => String(bytes.readBigUInt64LE()),
  read: async (source, intake) => {
    const { trace, settings } = intake;
    let empty = 0;
    const hasSizes = settings.sizeColumn !== undefined;
    const hasTimes = settings.timeColumn !== false;
    await readRecords(source, 24, (bytes, start) => {
      trace.add(bytes, start + 4, start + 12);
      const size = bytes.readUInt32LE(start + 12);
      if (size === 0) empty++;
      if (hasSizes) trace.setSize(size);
      if (hasTimes) trace.setTime(bytes.readUInt32LE(start) * 1000);
    });
    if (empty > 0)
      intake.warn(
        `the size is 0 in ${formatCount(empty)} of its records. They count here, and libCacheSim leaves them out`,
      );
    return "the object's id";
  },
};
