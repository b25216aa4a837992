import { MAX_LINE_BYTES } from '../limits.js';
import { placed } from '../trace-error.js';
import type { ByteSource } from './byte-source.js';
import type { IdleInput } from './idle.js';
import { lineTooLong, zeroByte } from './text.js';

const [TAB, LF, CR, SPACE, HASH] = [9, 10, 13, 32, 35];
const MOST_AT_ONCE = 2 ** 16;

/** Part of the input, both as bytes and as text with a character for each byte. */
export interface Chunk {
  bytes: Buffer;
  text: string;
}

/** Takes a line that is `chunk` from `start` to `end`, without its ending. */
export type LineReader = (chunk: Chunk, start: number, end: number, line: number) => void;

function placeOf(character: string, text: string, from: number): number {
  const at = text.indexOf(character, from);
  return at < 0 ? text.length : at;
}

/**
 * Passes on each line that is not blank. Lines end in LF, CRLF or CR. A fault is given its line's number.
 * A crash or a rotation leaves zero bytes in a log, and only there are they allowed.
 */
export async function readLines(
  source: ByteSource,
  idle: IdleInput,
  onLine: LineReader,
  isLog = false,
): Promise<void> {
  let line = 1;
  let endedInCr = false;
  /** The bytes are whole lines. */
  const split = (bytes: Buffer): void => {
    const text = bytes.toString('latin1');
    const chunk = { bytes, text };
    const zero = isLog ? text.length : placeOf('\0', text, 0);
    const firstLine = line;
    let isBlank = true;
    let start = endedInCr && bytes[0] === LF ? 1 : 0;
    for (let lf = -1, cr = -1; start < text.length; line++) {
      if (lf < start) lf = placeOf('\n', text, start);
      if (cr < start) cr = placeOf('\r', text, start);
      const end = Math.min(lf, cr);
      if (zero < end) throw zeroByte();
      if (end - start > MAX_LINE_BYTES) throw lineTooLong();
      let at = start;
      while (at < end && (bytes[at] === SPACE || bytes[at] === TAB)) at++;
      if (at < end) {
        isBlank &&= bytes[at] === HASH;
        onLine(chunk, start, end, line);
      }
      start = (lf === cr + 1 ? lf : end) + 1;
    }
    endedInCr = bytes[bytes.length - 1] === CR;
    idle.pass(line - firstLine, bytes.length, isBlank);
  };

  try {
    let unfinished: Buffer[] = [];
    let length = 0;
    for await (const some of source) {
      for (let from = 0; from < some.length; from += MOST_AT_ONCE) {
        const bytes = some.subarray(from, from + MOST_AT_ONCE);
        const cut = Math.max(bytes.lastIndexOf(LF), bytes.lastIndexOf(CR)) + 1;
        if (cut > 0) {
          split(Buffer.concat([...unfinished, bytes.subarray(0, cut)]));
          [unfinished, length] = [[], 0];
        }
        unfinished.push(bytes.subarray(cut));
        if ((length += bytes.length - cut) > MAX_LINE_BYTES) throw lineTooLong();
      }
    }
    split(Buffer.concat(unfinished));
  } catch (error) {
    throw placed(error, `line ${line}`);
  }
}
