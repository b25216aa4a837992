import { countLineEndings } from '../input/text.js';
import { mostly, nearlyAll } from '../mostly.js';
import { InputFault } from '../trace-error.js';
import { Refusal, type Remedy } from './remedy.js';

// eslint-disable-next-line no-control-regex -- these are what tells binary data from text
export const CONTROL = /[\0-\x08\x0e-\x19]/;
const NOT_TEXT = 'it is not text, and neither its name nor its start tells a binary format that is known';
const FORMATS = 'int32be, int32le, int64be, int64le or oracle-general';

/** Binary traces have no header, so their format is advised and never assumed. */
export function notText(sample: string): InputFault {
  const head = Buffer.from(sample, 'latin1');
  const words = recordsOf(head, 4).filter((word) => word.readInt32BE() !== 0);
  if (words.length > 2 && nearlyAll(words, (word) => word.every(isPrintable))) {
    const line = countLineEndings(sample.slice(0, sample.search(CONTROL))) + 1;
    return new InputFault(
      'it is not text: it has a zero byte or another control character. Remove that',
      `line ${line}`,
    );
  }
  return new Refusal({
    problem: NOT_TEXT,
    remedies: isOracleGeneral(head)
      ? [{ purpose: "If it is libCacheSim's", format: 'oracle-general' }]
      : widthsOf(head).map((width) => asKeys(head, width)),
    otherwise: `${NOT_TEXT}. If it is a binary trace, name its layout with --format: ${FORMATS}`,
  });
}

function isPrintable(byte: number): boolean {
  return (byte >= 32 && byte < 127) || byte === 9 || byte === 10 || byte === 13;
}

function recordsOf(bytes: Buffer, width: number): Buffer[] {
  return Array.from({ length: Math.floor(bytes.length / width) }, (_, at) =>
    bytes.subarray(at * width, (at + 1) * width),
  );
}

/** Times seldom go back. The place of a key's next request is -1, the largest number, or further on. */
function isOracleGeneral(head: Buffer): boolean {
  const records = recordsOf(head, 24);
  const fits = (record: Buffer, at: number): boolean => {
    const next = record.readBigInt64LE(16);
    const isPlace = next === -1n || next === 2n ** 63n - 1n || (next > at && next < 2n ** 32n);
    return isPlace && record.readUInt32LE() >= records[Math.max(at - 1, 0)].readUInt32LE();
  };
  return (
    nearlyAll(records, fits) && mostly(records, (record) => record.readUInt32LE(12) > 0) && records.length > 2
  );
}

function asKeys(head: Buffer, width: 4 | 8): Remedy {
  // The order of bytes changes no count. Numbers are small more often than they are round.
  const keys = recordsOf(head, width);
  const sumOf = (read: (key: Buffer) => number): number => keys.reduce((sum, key) => sum + read(key), 0);
  const isBig =
    sumOf((key) => Number(width === 4 ? key.readUInt32BE() : key.readBigUInt64BE())) <=
    sumOf((key) => Number(width === 4 ? key.readUInt32LE() : key.readBigUInt64LE()));
  const format = `int${width === 4 ? 32 : 64}${isBig ? 'be' : 'le'}` as const;
  return { purpose: `If it is a list of ${width}-byte keys`, format };
}

/** Keys of 4 bytes look the same in odd and even places. The two halves of an 8-byte key do not. */
function widthsOf(head: Buffer): (4 | 8)[] {
  const words = recordsOf(head, 4);
  const halves = [0, 1].map((half) => words.filter((_, at) => at % 2 === half));
  const [even, odd] = halves.map((half) => new Set(half.map((word) => word.readInt32BE())));
  const shared = [...even].filter((word) => word !== 0 && odd.has(word)).length;
  const variety = halves.map((half) => [0, 1, 2, 3].map((at) => new Set(half.map((word) => word[at])).size));
  const [few, many] = [even.size, odd.size].sort((first, second) => first - second);
  if (few === 1 && many > 1) return [8, 4];
  if (shared > many * 0.02) return [4];
  if (variety[0].some((count, at) => (count === 1) !== (variety[1][at] === 1) && count + variety[1][at] > 3))
    return [8, 4];
  if (variety[0].includes(1)) return [4];
  // Hashes. If they come again, it is always in the same half.
  return many < halves[0].length ? [8, 4] : [];
}
