import { requestFor } from '../fields/intake.js';
import { readLines } from '../input/lines.js';
import { expected } from '../logs/shape.js';
import { InputFault } from '../trace-error.js';
import { showText, type Format } from './format.js';

export const LIRS_LINE = /^\s*(-?\d+|\*)\s*$/;
export const ARC_LINE = /^\s*(\d{1,20})\s+(\d+)\s+-?\d+\s+-?\d+\s*$/;

function malformed(line: string, what: string): InputFault {
  return new InputFault(expected(what, line));
}

/** Each line is a key, byte for byte. */
export const lines: Format = {
  title: 'a list of keys',
  kind: 'lines',
  has: 'text keys',
  showKey: showText,
  read: async (source, intake) => {
    const { trace, settings } = intake;
    await readLines(source, intake.idle, ({ bytes, text }, start, end) => {
      if (settings.dropQuery === true) intake.add(requestFor(text.slice(start, end)));
      else trace.add(bytes, start, end);
    });
    return 'the whole line';
  },
};

/**
 * An integer a line, where `*` is no request. A file that was only guessed to be such may turn out to hold
 * other keys too. It is then a file of lines, unless a `*` has left the two readings at odds.
 */
export function integers(isGuess: boolean): Format {
  return {
    ...lines,
    has: 'nothing',
    read: async (source, { trace, idle }) => {
      let hasSkipped = false;
      let hasOtherKeys = false;
      await readLines(source, idle, ({ bytes, text }, start, end) => {
        let at = start;
        while (at < end && bytes[at] >= 48 && bytes[at] <= 57) at++;
        if (at === end || hasOtherKeys) return trace.add(bytes, start, end);
        const line = text.slice(start, end);
        const key = LIRS_LINE.exec(line)?.[1];
        if (key === '*') hasSkipped = true;
        else if (key !== undefined) trace.addText(key);
        else if (!isGuess) throw malformed(line, 'an integer or *');
        else if (hasSkipped) throw malformed(line, 'an integer or * (for other keys, pass --format lines)');
        else trace.add(bytes, start, end);
        hasOtherKeys = key === undefined;
      });
      return 'the whole line';
    },
  };
}

/** A first block, a count of consecutive blocks, and two numbers that do not matter. */
export const arc: Format = {
  title: 'an arc trace',
  kind: 'arc',
  has: 'nothing',
  showKey: (bytes) => String(bytes.readBigUInt64LE()),
  read: async (source, { trace, idle }) => {
    await readLines(source, idle, ({ text }, start, end) => {
      const line = text.slice(start, end);
      const [, first, count] = ARC_LINE.exec(line) ?? [];
      if (first === undefined) throw malformed(line, 'four whole numbers');
      if (first.length < 10) return trace.addRun(0, Number(first), Number(count));
      const block = BigInt(first);
      if (Number(count) < 2 ** 53 && block + BigInt(count) > 2n ** 64n)
        throw malformed(line, 'blocks below 2^64');
      trace.addRun(Number(block >> 32n), Number(block & 0xffffffffn), Number(count));
    });
    return "each block's number";
  },
};
